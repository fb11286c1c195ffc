"""The one rule of both gates: each thing that was asked has been looked at, in data that is whole and current.

Every function here yields the ways in which that is not so. A gate passes only if there is none.
"""

from collections.abc import Collection, Iterator
from datetime import date

from faultcast.answers.formats import plural
from faultcast.base.clock import utc_now
from faultcast.base.rows import Row
from faultcast.pipeline.alerts.attention import Attention
from faultcast.questions import registry

OF_A_RELEASE = {kind.name for kind in registry.alert_kinds().values() if kind.is_of_a_release}
_MAY_BE_ABSENT = {kind.name for kind in registry.alert_kinds().values() if kind.may_be_absent}
# A gate on a release that names no kind needs these, and takes the other kinds as far as the project has them.
_NEEDED_OF_A_RELEASE = {"release", "beta"}


def not_current(found: Attention, max_age: int | None, relies_on_usage: bool) -> Iterator[str]:
    """Yield each way in which the data stops short of today. Each source has its own age, and its own pace."""
    yield from found.gaps
    today = found.as_of if found.looks_back and found.as_of else utc_now().date()
    limit = found.max_age if max_age is None else max_age
    sources = [row for row in found.ages if row["source"] != "usage" or relies_on_usage or len(found.ages) == 1]
    for row in sources or [{"source": "project", "ends_on": found.as_of, "plausible_silence": None}]:
        most, age = row["plausible_silence"] if limit is None else limit, (today - (row["ends_on"] or date.min)).days
        if most is not None and age > most:
            data = "usage data" if row["source"] == "usage" else "data"
            said = f"The {data} ends on {row['ends_on'] or 'no known day'}, which is over {most} day(s) ago."
            advice = f" It is not usually silent for {plural(age, 'day')}. Bring it up to date, or give --max-age."
            yield said + advice * (limit is None)


def watches_on(found: Attention, release: str | None, version: str | None) -> list[Row]:
    """Return the rows of alert_watches that bear on a release, or on the one version of it that was asked for."""
    watches = [row for row in found.watches if not release or row["release"] in {None, release}]
    of_versions = [row for row in watches if row["subject"]]
    own = [row for row in of_versions if version and is_same_version(row["subject"], version)]
    has_versions = any(row["subject"] for row in found.watches)
    if not (release and version and has_versions) or is_same_version(version, release):
        return watches
    # Another version's calm says nothing of this one.
    missing = {"kind": "beta", "release": release, "subject": version, "reason": f"The usage data has no {version}."}
    asked = [row if row["state"] == "watched" else row | {"state": "not_judged"} for row in own]
    return [row for row in watches if not row["subject"]] + (asked or [missing | {"state": "not_judged"}])


def not_looked_at(watches: list[Row], kinds: Collection[str], release: str | None) -> Iterator[tuple[str, str]]:
    """Yield each kind of alert that was asked for and could not be looked for, with the reason.

    With no kind and no release, the question is whatever can be looked for, and something must be. A kind that was
    only partly watched, and so has a reason, is enough only if it was asked for by name.
    """
    partly = [row for row in watches if row["state"] == "watched" and row["reason"] and row["kind"] not in kinds]
    watches = [row | {"state": "not_judged"} if row in partly else row for row in watches]
    watched, doubtful = ({row["kind"] for row in watches if row["state"] == each} for each in ("watched", "not_judged"))

    def why(kinds: Collection[str]) -> str:
        rows = [row for row in watches if row["kind"] in kinds and row["reason"]]
        rows = [row for row in rows if row["state"] == "not_judged"] or [row for row in rows if not row["subject"]]
        return " ".join(dict.fromkeys(row["reason"] for row in rows))

    if not kinds and not release:
        if doubtful and not watched:
            yield "all", f"No kind of alert could be looked for. {why(doubtful)}"
        return
    asked = set(kinds or OF_A_RELEASE)
    # A release has a beta and a decision until it ships, and reports of its own from then on: never all at once.
    seen = {row["kind"] for row in watches}
    unshipped = OF_A_RELEASE - seen - _MAY_BE_ABSENT if release and "release" not in seen else set()
    missing = (asked if kinds else _NEEDED_OF_A_RELEASE) - watched - {"source"}
    missing -= unshipped | (_MAY_BE_ABSENT - doubtful)
    if not asked & (watched & OF_A_RELEASE if release else watched | {"source"}):
        missing |= asked & OF_A_RELEASE
    for kind in sorted(missing - OF_A_RELEASE):
        yield kind, f"The {kind} is not watched. {why([kind])}"
    if own := missing & OF_A_RELEASE:
        which = f" for {' or '.join(sorted(own))}" if asked & watched & OF_A_RELEASE else ""
        opening = (
            f"Release {release} is not watched{which}." if release else f"No {' or '.join(sorted(own))} is watched."
        )
        stage = "It has not shipped, or has no date." if own & unshipped else ""
        yield max(own), " ".join(filter(None, [opening, stage, why(own)]))


def is_same_version(one: str, other: str) -> bool:
    """Say whether two spellings are of one version, as v1.4 and 1.4.0+31 are."""
    plain = (each.strip().lower().removeprefix("v").partition("+")[0].removesuffix(".0") for each in (one, other))
    return len({each.removesuffix(".0") for each in plain}) == 1
