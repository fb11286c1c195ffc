"""Matches a row of headings to the fields that a reader wants."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from warehouse.errors import UsageError


@dataclass(frozen=True)
class Field:
    """`headings` lists other names for it, the surest first. A `repeats` field may span several columns."""

    name: str
    headings: str = ""
    repeats: bool = False
    is_date: bool = False


@dataclass(frozen=True)
class Form:
    """A kind of file. It must have one field out of each group in `needs`."""

    fields: tuple[Field, ...]
    needs: tuple[tuple[str, ...], ...]

    def match(self, cells: Sequence[str], named: Mapping[str, str]) -> dict[str, list[int]]:
        """Each field's columns. `named` holds the headings that the settings give."""
        if unknown := sorted(named.keys() - {field.name for field in self.fields}):
            known = ", ".join(field.name for field in self.fields)
            raise UsageError(f"the setting `columns` names {unknown[0]!r}, which is none of: {known}.")
        headings = [_plain(cell) for cell in cells]
        found = {}
        for field in self.fields:
            names = [named[field.name]] if field.name in named else [field.name, *field.headings.split(", ")]
            for name in filter(None, map(_plain, names)):
                if columns := [column for column, heading in enumerate(headings) if heading == name]:
                    found[field.name] = columns if field.repeats else columns[:1]
                    break
        return found

    def missing(self, found: Mapping[str, object], named: Mapping[str, str]) -> list[tuple[str, ...]]:
        needs = dict.fromkeys((*self.needs, *((name,) for name in named)))
        return [group for group in needs if not found.keys() & set(group)]


def _plain(heading: str) -> str:
    """`Affects Version/s`, `affects_versions` and the `Affects Version/s.1` of pandas are one heading."""
    heading = re.sub(r"\.\d+$|\((?:utc|gmt)\)$", "", heading[:200].strip().casefold())
    return re.sub(r"[\W_]", "", heading.removeprefix("custom field")).removesuffix("s")
