"""Why a module ranks where it does, in words."""

from collections.abc import Mapping

from faultcast.answers.formats import plural
from faultcast.models.hotspots.module_state import ModuleState
from faultcast.models.scores import Floats


def reason(now: ModuleState, index: int, contributions: Mapping[str, Floats]) -> str:
    """Return what lifts one module's risk above the median module's, the weightiest first."""
    lift = {term: values[index] for term, values in contributions.items()}
    weighed = [
        (lift["code_lines"] + lift["branches"], _size(now, index)),
        (lift["recent_changes"] + lift["focused_changes"], _changes(now, index)),
        (lift["faults"], _faults(now, index)),
        (lift["years_old"], _youth(now, index)),
    ]
    raising = [text for weight, text in sorted(weighed, reverse=True) if text and weight > 0]
    return "; ".join(raising) or "nothing stands out"


def _size(now: ModuleState, index: int) -> str:
    branches = round(now.branches[index])
    return (
        plural(now.code_lines[index], "line")
        + " of code"
        + (f" with about {branches:,} branches" if branches > 1 else "")
    )


def _changes(now: ModuleState, index: int) -> str:
    large, quarter, year = (now.recent[name][index] for name in ("large", "quarter", "year"))
    if quarter > year / 3:
        lately = plural(large, "large change") if large >= max(2, quarter / 2) else plural(quarter, "change")
        return f"{lately} in the last 3 months"
    return f"{plural(year, 'change')} in the last year" if year else ""


def _faults(now: ModuleState, index: int) -> str:
    if faults := now.faults_last_year[index]:
        return f"{plural(faults, 'fault')} in the last year"
    return plural(ever, "earlier fault") if (ever := now.weights["faults"][index].sum()) else ""


def _youth(now: ModuleState, index: int) -> str:
    years = now.years_old[index]
    return f"only {plural(max(round(12 * years), 1), 'month')} old" if years < 1 else ""
