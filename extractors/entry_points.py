"""Lists the entry points of the kinds of source, as ROLE.NAME. It loads none, and imports little."""

from functools import cache
from typing import TYPE_CHECKING

from faultcast.base.errors import UsageError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

GROUP = "faultcast.sources"


@cache
def own_points() -> dict[str, "EntryPoint"]:
    """Return faultcast's own."""
    from importlib.metadata import distribution

    if not (points := distribution("faultcast").entry_points.select(group=GROUP)):
        raise UsageError("faultcast's installation lists no kinds of source. Install it again.")
    return {point.name: point for point in points}


@cache
def other_points() -> dict[str, "EntryPoint"]:
    """Return those of other packages. None can take the place of one of faultcast's own."""
    from importlib.metadata import entry_points

    return {point.name: point for point in entry_points(group=GROUP) if point.name not in own_points()}


def has_other_packages() -> bool:
    """Say whether any package but faultcast adds a kind of source."""
    return bool(other_points())
