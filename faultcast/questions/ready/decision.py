"""Decides whether a release passes. The job stores this, and the command, the pages and the alert all show it."""

from collections.abc import Iterator, Sequence

from faultcast.answers.formats import plural
from faultcast.base.rows import Row
from faultcast.settings.report_sections import ReadyLimits

SHIP, HOLD, UNKNOWN = "ship", "hold", "unknown"
NO_TRACKER = "Open defects were not looked at, since the project has no tracker."
_LIMITS = {"blockers": "blockers", "serious": "serious defects", "regressions": "regressions"}


def decide(row: Row, limits: ReadyLimits, doubts: Sequence[str]) -> Row:
    """Return a release's row of `readiness` with its decision. `doubts` say why its data may not be the newest.

    It is held if a blocker is open, it looks worse, or it breaks a limit. Otherwise it passes if nothing is in doubt.
    """
    broken_limits, doubts = " ".join(_broken_limits(row, limits)), [*doubts, *_lacking_evidence(row, limits)]
    decision = HOLD if row["verdict"] == "worse" or broken_limits else UNKNOWN if doubts else SHIP
    return row | {
        "broken_limits": broken_limits or None,
        "doubts": " ".join(doubts) or None,
        "decision": decision,
        "passes": decision == SHIP,
        "has_limits": any(getattr(limits, f"max_{name}") is not None for name in _LIMITS),
    }


def _broken_limits(row: Row, limits: ReadyLimits) -> Iterator[str]:
    """Yield each limit that is broken. One that was set, and that the data cannot show to be kept, counts too."""
    for name, noun in _LIMITS.items():
        most, count = getattr(limits, f"max_{name}"), row.get(f"open_{name}")
        if most is not None and count is None and row.get("open_defects") is not None:
            yield f"The limit of {most} open {noun} cannot be checked, since the tracker marks none."
        elif (most := _limit(limits, name)) is not None and (count or 0) > most:
            yield f"Open {noun}: {count:,}, where the limit is {most:,}."


def _limit(limits: ReadyLimits, name: str) -> int | None:
    """Return one limit. Until it is set, no blocker may be open."""
    most: int | None = getattr(limits, f"max_{name}")
    return 0 if most is None and name == "blockers" else most


def _lacking_evidence(row: Row, limits: ReadyLimits) -> Iterator[str]:
    """Yield why a pass would rest on too little."""
    if row.get("open_defects") is None or row.get("blind_spot"):
        yield row.get("blind_spot") or NO_TRACKER
        return
    for name, noun in _LIMITS.items():
        most, unreadable = _limit(limits, name), row.get("unreadable_reports") or 0
        # A healthy tracker has a few reports that nobody has graded yet. Only a limit that was set counts those.
        is_set = getattr(limits, f"max_{name}") is not None
        ungraded = 0 if name == "regressions" else row.get("ungraded_reports" if is_set else "unknown_levels") or 0
        if most is not None and (count := row.get(f"open_{name}") or 0) <= most < count + unreadable + ungraded:
            causes = [
                unreadable and f"{plural(unreadable, 'report')} could not be read (see `faultcast status`)",
                ungraded and f"{plural(ungraded, 'open report')} of it had no known level or type (see defects.levels)",
            ]
            yield f"There may be over {most} open {noun}: {', and '.join(cause for cause in causes if cause)}."
            return
