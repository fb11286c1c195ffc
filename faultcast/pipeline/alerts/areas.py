"""Narrows `check` to one component or team."""

from collections.abc import Sequence
from dataclasses import dataclass

from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.pipeline.alerts.attention import Attention


@dataclass(frozen=True)
class Area:
    """A component, or a team with the components that are mostly its own."""

    kind: str
    name: str
    components: frozenset[str]

    def is_touched_by(self, alert: Row) -> bool:
        """Say whether an alert is about this area, or names one of its components. A source's is about all."""
        is_own = (alert["kind"], alert.get("subject")) == (self.kind, self.name) or alert["kind"] == "source"
        return is_own or bool(self.components.intersection((alert.get("components") or "").split("|")))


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
        found.project: Area(kind, row["slice"], frozenset([row["slice"]] if kind == "component" else row["components"]))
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
