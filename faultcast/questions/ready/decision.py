"""Decides whether a release passes. The job stores this, and the command, the pages and the alert all show it."""

from collections.abc import Iterator, Sequence

from faultcast.base.rows import Row
from faultcast.models.forecast.history import NEXT
from faultcast.settings.report_sections import ReadyLimits

SHIP, HOLD, UNKNOWN = "ship", "hold", "unknown"
_LIMITS = {"blockers": "blockers", "serious": "serious defects", "regressions": "regressions"}


def decide(row: Row, limits: ReadyLimits, doubts: Sequence[str]) -> Row:
    """Return a release's row of `readiness` with its decision. `doubts` say why its data may not be the newest.

    It is held if it looks worse or breaks a limit. Otherwise it passes if it has a verdict, and there is no doubt.
    """
    broken_limits = " ".join(_broken_limits(row, limits))
    if row["verdict"] == "worse" or broken_limits:
        decision = HOLD
    else:
        decision = SHIP if row["verdict"] and not doubts else UNKNOWN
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
