"""Finds the kinds of source by their entry points, faultcast's own and those of other packages alike."""

import logging
from functools import cache
from importlib.metadata import EntryPoint

from pydantic.fields import FieldInfo

from faultcast.base.errors import UsageError
from faultcast.extractors.entry_points import other_points, own_points
from faultcast.extractors.source_kind import SourceKind
from faultcast.extractors.source_roles import role_of

log = logging.getLogger("faultcast")


def kind_named(source: str, name: str) -> SourceKind:
    """Return one kind of a source, such as the kind jira of the source tracker. Raises UsageError if there is none."""
    role = role_of(source)
    # Searching every installed package takes a tenth of a second, so faultcast's own list is tried first.
    if point := own_points().get(f"{role}.{name}") or other_points().get(f"{role}.{name}"):
        return _load(point)
    known = ", ".join(sorted(kind.name for kind in kinds_of(role)))
    raise UsageError(f"{source}.kind is {name!r}, which is none of: {known}. Another kind needs its package installed.")


@cache
def kinds_of(source: str) -> list[SourceKind]:
    """Return the kinds that a source may be, in the order in which detection tries them."""
    kinds = []
    for name, point in (other_points() | own_points()).items():
        if role_of(name) == role_of(source):
            try:
                kinds.append(_load(point))
            except UsageError as error:
                log.warning("%s", error)
    return sorted(kinds, key=lambda kind: (kind.order, kind.name))


def settings_of(role: str) -> dict[str, FieldInfo]:
    """Return the settings of all of a role's kinds, by their names."""
    fields: dict[str, FieldInfo] = {}
    for kind in kinds_of(role):
        fields |= {name: field for name, field in kind.settings.model_fields.items() if name not in fields}
    return fields


@cache
def _load(point: EntryPoint) -> SourceKind:
    where = f"The kind of source {point.name}, from {point.value},"
    try:
        kind = point.load()
    except Exception as error:
        raise UsageError(f"{where} cannot be loaded ({type(error).__name__}: {error}).") from error
    if not (isinstance(kind, SourceKind) and f"{kind.role}.{kind.name}" == point.name):
        raise UsageError(f"{where} must be a SourceKind whose role and name are those of its entry point.")
    return kind
