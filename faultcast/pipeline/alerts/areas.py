"""Narrows `check` to one component or team."""

from collections.abc import Sequence

from faultcast.answers.areas import Area
from faultcast.base.errors import UsageError
from faultcast.pipeline.alerts.attention import Attention


def areas_meant(
    projects: Sequence[Attention], component: str | None, team: str | None, are_named: bool
) -> dict[str, Area] | None:
    """Return the area in each project that has it, or None if none was asked for. A named project must have it."""
    if component is not None and team is not None:
        raise UsageError("Give --component or --team, not both.")
    kind, wanted = ("team", team) if component is None else ("component", component)
    if wanted is None:
        return None
    areas = {
        found.project: Area.of(row)
        for found in projects
        for row in found.areas
        if row["dimension"] == kind and row["slice"].casefold() == wanted.strip().casefold()
    }
    lacking = [found for found in projects if found.project not in areas]
    if lacking and (are_named or not areas):
        known = dict.fromkeys(row["slice"] for found in lacking for row in found.areas if row["dimension"] == kind)
        raise UsageError(
            f"{lacking[0].project} has no {kind} {wanted!r}. It has: {', '.join([*known][:30]) or 'none'}."
        )
    return areas
