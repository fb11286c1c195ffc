"""Judges the version in beta: on each measure, in all, and how far to trust its forecast."""

import math
from collections.abc import Iterator, Mapping, Sequence

from faultcast.answers.formats import SIGNIFICANT
from faultcast.base.rows import Row
from faultcast.jobs.job import RowsByTable
from faultcast.jobs.trust import track_record
from faultcast.models.beta.verdict import JUDGED, compare
from faultcast.questions.beta.field_tests import FEW_USERS, TestedVersion

DEFAULT_MODEL = "shrunk"


def judged(comparisons: Sequence[Row], tests: Sequence[TestedVersion], current: TestedVersion) -> RowsByTable:
    """Return the rows of beta_comparisons and beta_verdicts for a version in a log of each user."""
    users, verdicts = {test.version: max(test.users, 1) for test in tests}, {}
    for metric in JUDGED:
        own = {row["version"]: _comparable(row, users) for row in comparisons if row["metric"] == metric}
        beta = own.pop(current.version, None)
        if own and beta:
            verdicts[metric] = compare(beta, list(own.values()))
    return summed_up(comparisons, verdicts, current)


def summed_up(comparisons: Sequence[Row], verdicts: Mapping[str, str], current: TestedVersion) -> RowsByTable:
    """Return the rows of beta_comparisons with the verdict on each measure, and the row of beta_verdicts."""
    verdicts = {} if (doubt := _why_not_judged(comparisons, current)) else verdicts
    better, worse = (list(verdicts.values()).count(word) for word in ("better", "worse"))
    overall = "better" if better > worse else "worse" if worse > better else "alike"
    row = {
        "version": current.version,
        "release": current.release,
        "age_days": comparisons[0]["age_days"],
        "earlier_versions": len({row["version"] for row in comparisons}) - 1,
        "measures": len(verdicts),
        "better": better,
        "worse": worse,
        "verdict": overall if verdicts else None,
        "reason": None if verdicts else doubt or "There is no earlier version to compare it with.",
    }
    marked = [each | {"verdict": verdicts.get(each["metric"]) if each["is_current"] else None} for each in comparisons]
    return {"beta_comparisons": marked, "beta_verdicts": [row]}


def version_verdict(rows: RowsByTable) -> Iterator[Row]:
    """Yield the row of version_verdicts from what `judged` returned."""
    for row in rows.get("beta_verdicts", []):
        worse = (each["metric"] for each in rows["beta_comparisons"] if each["verdict"] == "worse")
        yield row | {"worse_on": "|".join(worse) or None}


def _why_not_judged(comparisons: Sequence[Row], current: TestedVersion) -> str | None:
    """Return why every measure would come out alike, whatever the version is like."""
    if 0 < current.users < FEW_USERS:
        return f"It takes {FEW_USERS} users to judge a version."
    perfect = {"ofr": 1, "crash_free": 1, "mtbf": None}
    if all(row["value"] == perfect[row["metric"]] for row in comparisons if row["metric"] in perfect):
        return "No version has a failure at this age, so failures may not be recorded."
    return None


def track_records(forecasts: Sequence[Row], effects: Sequence[Row]) -> list[Row]:
    """Return the track record of the default model's forecast at the horizon nearest a year, if there is one."""
    if not (own := [row for row in forecasts if row["model"] == DEFAULT_MODEL]):
        return []
    row = min(own, key=lambda row: abs(row["horizon_months"] - 12))
    has_signal = any(effect["p_corrected"] <= SIGNIFICANT for effect in effects)
    inside = round(row["cover80"] * row["versions"])
    return [track_record("beta", DEFAULT_MODEL, row["versions"], inside, [] if has_signal else ["no_better_than_luck"])]


def _comparable(row: Row, users: dict[str, int]) -> Row:
    """Return a measure as `compare` takes it. No failure is an endless MTBF."""
    has_interval = row["low"] is not None and row["high"] is not None
    return row | {
        "value": math.inf if row["value"] is None else row["value"],
        "margin": (row["high"] - row["low"]) / 2 if has_interval else math.inf,
        "users": users[row["version"]],
    }
