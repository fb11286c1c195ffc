"""Decides whether a release passes. The job stores this, and the command, the pages and the alert all show it."""

from collections.abc import Iterator, Sequence

from faultcast.answers.formats import plural
from faultcast.base.rows import Row
from faultcast.models.forecast.history import NEXT
from faultcast.settings.report_sections import ReadyLimits

SHIP, HOLD, UNKNOWN = "ship", "hold", "unknown"
_LIMITS = {"blockers": "blockers", "serious": "serious defects", "regressions": "regressions"}


def decide(row: Row, limits: ReadyLimits, doubts: Sequence[str]) -> Row:
    """Return a release's row of `readiness` with its decision. `doubts` say why its data may not be the newest.

    It is held if it looks worse or breaks a limit. Otherwise it passes if nothing is in doubt.
    """
    broken_limits, doubts = " ".join(_broken_limits(row, limits)), [*doubts, *_lacking_evidence(row, limits)]
    decision = HOLD if row["verdict"] == "worse" or broken_limits else UNKNOWN if doubts else SHIP
    return row | {
        "broken_limits": broken_limits or None,
        "doubts": " ".join(doubts) or None,
        "decision": decision,
        "passes": decision == SHIP,
    }


def _broken_limits(row: Row, limits: ReadyLimits) -> Iterator[str]:
    """Yield each limit that is broken. One that the data cannot show to be kept is not taken to be."""
    for name, noun in _LIMITS.items():
        most, count = getattr(limits, f"max_{name}"), row.get(f"open_{name}")
        if most is not None and row["release"] == NEXT:
            yield f"The limit of {most} open {noun} cannot be checked, since no report or plan names the release."
        elif most is not None and count is None:
            yield f"The limit of {most} open {noun} cannot be checked, since the tracker marks none."
        elif most is not None and count > most:
            yield f"Open {noun}: {count:,}, where the limit is {most:,}."


def _lacking_evidence(row: Row, limits: ReadyLimits) -> Iterator[str]:
    """Yield why a pass would rest on too little. With no verdict and no limit, nothing serious may be open."""
    wanted = {name: most for name in _LIMITS if (most := getattr(limits, f"max_{name}")) is not None}
    if (wanted or not row["verdict"]) and row.get("blind_spot"):
        yield row["blind_spot"]
        return
    if not (wanted or row["verdict"]):
        if row.get("open_serious") is None:
            yield "It has no verdict, and its open serious defects are not known."
        elif row["open_serious"] or row.get("open_regressions"):
            yield "It has no verdict, and no limit says how many serious defects or regressions may stay open."
        wanted = {"serious": 0}
    for name, most in wanted.items():
        unreadable = row.get("unreadable_reports") or 0
        ungraded = 0 if name == "regressions" else row.get("ungraded_reports") or 0
        if (count := row.get(f"open_{name}")) is not None and count <= most < count + unreadable + ungraded:
            causes = [
                unreadable and f"{plural(unreadable, 'report')} could not be read (see `faultcast status`)",
                ungraded and f"{plural(ungraded, 'open report')} of it had no known level or type (see defects.levels)",
            ]
            yield f"There may be over {most} open {_LIMITS[name]}: {', and '.join(cause for cause in causes if cause)}."
            return
