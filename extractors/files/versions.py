"""Undoes what spreadsheets do to versions, and refuses where it cannot be undone."""

import re
from collections.abc import Iterator

from faultcast.base.errors import UsageError
from faultcast.extractors.dates import month_named
from faultcast.extractors.files.formats.rows import Number
from faultcast.extractors.records import Note

_DECIMAL_COMMA = re.compile(r"\d+,\d+")
_SEPARATOR = re.compile(r" ?[;\n/&] ?| and |, |,(?=v?\d+\.\d|[^\W\d])|(?<=\.\d) (?=\d+\.\d)|(?<=\.\d\d) (?=\d+\.\d)")
_TURNED_INTO_DATE = re.compile(r"\d{4}-\d\d-\d\dT00:00:00")
# Where dates are written with dots, a spreadsheet shows 2.10 as "02. Okt". Elsewhere 2.13 may have become "Feb-13".
_DAY_AND_MONTH = re.compile(r"(\d\d?)(\. ?|-)([^\W\d]{3,5})\.?")
_MONTH_AND_YEAR = re.compile(r"([^\W\d]{3,5})\.?[- ]\d\d")


class VersionCells:
    """Reads one file's versions, and remembers which were stored as numbers."""

    def __init__(self, trust_numbers: bool) -> None:
        self._trust_numbers = trust_numbers
        self._numbers: set[str] = set()
        self._seen: dict[str, str] = {}
        self._dates: dict[str, str | None] = {}

    def remember(self, cell: str) -> str:
        """Return the cell as text, and remember it if it was a number."""
        if isinstance(cell, Number):
            cell = str(cell) if "." in cell else f"{cell}.0"
            self._numbers.add(cell)
        return cell

    def read(self, cell: str) -> str | None:
        """Return a cell's versions, with decimal commas undone. Raises ValueError if it has become a date."""
        if cell not in self._seen:
            if _TURNED_INTO_DATE.search(cell):
                raise ValueError(f"the version {cell} has become a date; format its column as text")
            if version := self._before_it_was_a_date(cell):
                return self._seen.setdefault(cell, version)
            parts = (
                part.replace(",", ".") if _DECIMAL_COMMA.fullmatch(part) else part
                for part in filter(None, (part for listed in cell.split("|") for part in _split(listed)))
            )
            self._seen[cell] = "|".join(parts)
        return self._seen[cell] or None

    def notes(self) -> Iterator[Note]:
        """Yield a note if a spreadsheet has turned versions into dates."""
        if self._dates:
            fates = [
                f"{cell!r} is read as {version or 'no version'}" for cell, version in sorted(self._dates.items())[:5]
            ]
            detail = f"A spreadsheet seems to have turned {len(self._dates)} version(s) into dates: {', '.join(fates)}."
            yield Note("versions_as_dates", "", detail, "Export the file again, and keep that column as text.")

    def _before_it_was_a_date(self, cell: str) -> str | None:
        if (found := _DAY_AND_MONTH.fullmatch(cell)) and (month := month_named(found[3])):
            self._dates[cell] = f"{int(found[1])}.{month}" if "." in found[2] else None
        elif (found := _MONTH_AND_YEAR.fullmatch(cell)) and month_named(found[1]):
            self._dates[cell] = None
        return self._dates.get(cell)

    def check(self) -> None:
        """Raise UsageError if a number such as 1.1 may have been typed as 1.10, since the project reached 1.9."""
        if self._trust_numbers or not self._numbers:
            return
        lines = re.findall(r"(\d+)\.(\d{1,9})[.\d]*", "|".join(self._seen.values()))
        for number in sorted(self._numbers):
            major, _, minor = number.partition(".")
            if not minor.isdecimal() or minor.startswith("0") or f"{number}0" in self._seen:
                continue
            if any(other == major and int(reached) >= int(minor) * 10 - 1 for other, reached in lines):
                raise UsageError(
                    f"versions are stored as numbers, so {number} could also be {number}0. Save that column "
                    f"as text, or set numeric_versions = true (--numeric-versions) if there is no {number}0."
                )


def _split(cell: str) -> list[str]:
    """Split a list such as "2.0, 1.9" or "Widget 2.0; Widget 1.9". In "2.0, Java 1.8" only one is a version."""
    if _DECIMAL_COMMA.fullmatch(cell):
        return [cell]
    parts = _SEPARATOR.split(cell)
    names = {found[1].casefold().rstrip("v ") for part in parts if (found := re.match(r"(\D*)\d+[.,]\d", part))}
    is_list = sum(bool(re.search(r"\d[.,]\d", part)) for part in parts) > 1
    # Later ones may leave the product's name out.
    is_one_product = len(names) == 1 or (len(names - {""}) == 1 and not parts[0][:1].isdecimal())
    return [part.strip() for part in parts] if is_list and is_one_product else [cell]
