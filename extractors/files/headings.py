"""Finds a table's headings, and matches them to the fields that a reader wants."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.files.dialects import Dialect, plain
from faultcast.extractors.files.formats.rows import HEADING_ROWS, Layout, NumberedRow
from faultcast.extractors.files.formats.sniffing import EmptyFileError
from faultcast.extractors.files.kinds import TableFile

# What Jira, in its languages, puts before a custom field's name; and what pandas leaves of its API's nesting.
_CUSTOM_FIELD = re.compile(
    r"custom field|benutzerdefinierte?s? feld(er)?|champs? personnalisés?|campo personali[sz]+a(do|to)"
    r"|pole niestandardowe|aangepast veld|пользовательское поле|カスタム ?フィールド|^fields\."
)


@dataclass(frozen=True)
class Field:
    """A column that a reader wants.

    `headings` lists other names for it, the surest first. Where a heading stands over several columns, a `repeats`
    field has the values of all, and any other the first that is filled in. One that `gathers` has the columns of all
    its names. One that `needs_dialect` is looked for only in the exports of a tool that is known to have it.
    One that `is_prose` is taken as it is, even where it looks like a list.
    A custom field is read only where the tracker has no such column of its own, unless the field `may_be_custom`.
    Plurals are ignored, so `unlike` names a heading that differs from one of these by its plural alone.
    """

    name: str
    headings: str = ""
    repeats: bool = False
    is_date: bool = False
    needs_dialect: bool = False
    is_prose: bool = False
    gathers: bool = False
    may_be_custom: bool = False
    unlike: str | None = None


@dataclass(frozen=True)
class ColumnSpec:
    """The columns of one kind of file. It must have one field out of each group in `required`."""

    fields: tuple[Field, ...]
    required: tuple[tuple[str, ...], ...]
    dialects: tuple[Dialect, ...] = ()

    def dialect_of(self, cells: Sequence[str]) -> Dialect | None:
        """Return the tool whose export has these headings, if they show it."""
        headings = set(map(_normalise, cells))
        fitting = (each for each in self.dialects for sign in each.signs if headings.issuperset(map(_normalise, sign)))
        return next(fitting, None)

    def match(self, cells: Sequence[str], named: Mapping[str, str]) -> dict[str, list[int]]:
        """Return each field's columns. `named` holds the headings that the settings give."""
        if unknown := sorted(named.keys() - {field.name for field in self.fields}):
            known = ", ".join(field.name for field in self.fields)
            raise UsageError(f"the setting `columns` names {unknown[0]!r}, which is none of: {known}.")
        built_in, custom = defaultdict[str, list[int]](list), defaultdict[str, list[int]](list)
        for column, heading in enumerate(_without_counters([_normalise(cell) for cell in cells])):
            (custom if _CUSTOM_FIELD.match(cells[column][:50].casefold()) else built_in)[heading].append(column)
        found, dialect = dict[str, list[int]](), self.dialect_of(cells)
        for field in self.fields:
            own = dialect.headings.get(field.name, "").split(", ") if dialect else []
            is_unusual = field.needs_dialect or (dialect and field.name in dialect.ignores)
            usual = [] if is_unusual else [field.name, *field.headings.split(", ")]
            names = [named[field.name]] if field.name in named else [*own, *usual]
            own_columns, custom_columns = (_columns_named(names, each, field.gathers) for each in (built_in, custom))
            if field.name in named or field.may_be_custom or not own_columns:
                own_columns += custom_columns
            if field.name not in named:
                own_columns = [column for column in own_columns if cells[column].strip().casefold() != field.unlike]
            if own_columns:
                found[field.name] = own_columns
        # Labels that are given as the components would make one of `bug`. Those that are areas are picked out later.
        if "labels" in found and found.get("component") == found["labels"]:
            del found["component"]
        return found

    def missing(self, found: Mapping[str, object], named: Mapping[str, str]) -> list[tuple[str, ...]]:
        """Return the required groups, and the fields that the settings name, that were not found."""
        required = dict.fromkeys((*self.required, *((name,) for name in named)))
        present = {*found, *(["component"] if "labels" in found else [])}
        return [group for group in required if not present & set(group)]


def find_headings(layouts: list[Layout], source: TableFile, column_spec: ColumnSpec) -> tuple[Layout, NumberedRow]:
    """Return the layout and the row that hold the headings. Raises if none has the required columns."""
    if source.sheet and not (layouts := [layout for layout in layouts if layout.sheet == source.sheet]):
        raise UsageError(f"it has no sheet {source.sheet!r}. Check the setting `sheet`.")
    fitting: list[tuple[Layout, NumberedRow]] = []
    closest, most = NumberedRow(0, []), (-1, 0)
    for layout in layouts:
        for row in takewhile(lambda item: item.number <= HEADING_ROWS, layout.rows()):
            assert isinstance(row, NumberedRow)
            found = column_spec.match(row.cells, source.columns)
            if not column_spec.missing(found, source.columns):
                fitting.append((layout, row))
                break
            if any(row.cells) and (score := (len(found), len(row.cells))) > most:
                closest, most = row, score
    if len(sheets := [layout.sheet for layout, _ in fitting if layout.sheet]) > 1:
        raise UsageError(f"the sheets {sheets} all have the columns. Choose one with `sheet` or --sheet.")
    if fitting:
        return max(fitting, key=lambda pair: len(column_spec.match(pair[1].cells, source.columns)))
    if not closest.cells:
        raise EmptyFileError
    missing = column_spec.missing(column_spec.match(closest.cells, source.columns), source.columns)
    wanted = " and no ".join(" or ".join(source.columns.get(name, name) for name in group) for group in missing)
    raise FaultcastError(
        f"it has no {wanted} column. Its headings seem to be: {', '.join(closest.cells)[:300]}. "
        f"Add the column, or name it with --column {missing[0][0]}=HEADING or the setting `columns`."
    )


def _columns_named(names: Sequence[str], columns: Mapping[str, list[int]], takes_all: bool) -> list[int]:
    """Return the columns under the first of these names that any has, or under all of them."""
    found = [columns[name] for name in dict.fromkeys(map(_normalise, names)) if name and name in columns]
    return [column for each in (found if takes_all else found[:1]) for column in each]


def _without_counters(headings: list[str]) -> list[str]:
    """Return `Label 1` and `Label 2` as one heading. Excel numbers a table's repeated headings in that way."""
    stems = [re.sub(r"(?<=\D)s?\d{1,2}$", "", heading).removesuffix("s") or heading for heading in headings]
    counts = Counter(stems)
    return [stem if counts[stem] > 1 else heading for stem, heading in zip(stems, headings, strict=True)]


@lru_cache(maxsize=4096)
def _normalise(heading: str) -> str:
    """`Affects Version/s`, `affects_versions` and the `Affects Version/s.1` of pandas are one heading."""
    heading = re.sub(r"\.\d+$|\((?:utc|gmt)\)$", "", unicodedata.normalize("NFKC", heading[:200]).strip().casefold())
    # A heading of signs alone, such as Redmine's #, stays as it is.
    return plain(_CUSTOM_FIELD.sub("", heading)).removesuffix("s") or heading
