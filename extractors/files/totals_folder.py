"""Joins a folder of daily totals. App stores export crashes apart from use, and a file for each day or month."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.files.folders import files_in
from faultcast.extractors.records import UsageTotal
from faultcast.warehouse.loading.events import Record, Reject

OF_USE, OF_FAILURES = ("users", "sessions"), ("failures", "failed_users")
COUNTS = (*OF_USE, *OF_FAILURES)
# A later export may revise this many of an earlier one's last days.
LATE_DAYS = 7
# Two files that agree on a count this large are of the same thing. Smaller ones agree by chance.
TELLING_COUNT = 100

# Each count that is known, by version and day.
Totals = dict[tuple[str, date], dict[str, int]]


class _File(NamedTuple):
    last_day: date
    name: str
    totals: Totals


def joined(folder: Path, read: Callable[[Path], Iterator[Record]]) -> Iterator[Record]:
    """Yield one total for each version and day, and a reject for each file that has none.

    Rows of one file add up. Where files differ on a count, the later export of the same thing is taken.
    """
    totals: Totals = defaultdict(dict)
    days_listed: set[tuple[str, date]] = set()
    files: list[_File] = []
    for name, path in files_in(folder).items():
        try:
            records = list(read(path))
        except UsageError as error:
            raise UsageError(f"{name}: {error}") from error
        except FaultcastError as error:
            records = [Reject("its headings", str(error))]
        if own := _summed(records):
            files.append(_File(max(day for _, day in own), name, own))
        days_listed |= _days_of_crashes_alone(own)
        for record in records:
            if not isinstance(record, UsageTotal):
                yield replace(record, position=f"{name}, {record.position}") if isinstance(record, Reject) else record
    for (version, day, count), file in _givers(files).items():
        totals[version, day][count] = file.totals[version, day][count]
    given = {(version, count) for (version, _), counts in totals.items() for count in counts}
    for needed in (OF_USE, OF_FAILURES) if totals else ():
        if not any(count in needed for _, count in given):
            raise FaultcastError(f"none of its files gives {' or '.join(needed).replace('_', ' ')} by version and day.")
    for (version, day), counts in totals.items():
        # A store lists only the days with crashes. A version that it never lists may just be too small to show.
        quiet = {count: 0 for count in OF_FAILURES if (count, day) in days_listed and (version, count) in given}
        yield UsageTotal("", version, day, 0, **dict.fromkeys(COUNTS) | quiet | counts)


def _givers(files: list[_File]) -> dict[tuple[str, date, str], _File]:
    """Return the file that each count is taken from. Raises if two differ, and neither is the other's later export."""
    givers: dict[tuple[str, date, str], _File] = {}
    for file in sorted(files):
        agreeing: set[str] = set()
        differing: dict[str, tuple[_File, str, date, str]] = {}
        for (version, day), counts in sorted(file.totals.items(), key=lambda item: item[0][1]):
            for count, value in counts.items():
                if (earlier := givers.get((version, day, count))) and earlier.totals[version, day][count] != value:
                    differing.setdefault(earlier.name, (earlier, version, day, count))
                elif earlier and value >= TELLING_COUNT:
                    agreeing.add(earlier.name)
                givers[version, day, count] = file
        for earlier, version, day, count in differing.values():
            is_same_series = earlier.name in agreeing or _without_numbers(earlier.name) == _without_numbers(file.name)
            if not (is_same_series and earlier.last_day < file.last_day and (earlier.last_day - day).days < LATE_DAYS):
                raise FaultcastError(
                    f"{earlier.name} and {file.name} give different {count.replace('_', ' ')} for {version} on {day}. "
                    "If they are of different platforms, put their rows in one file, where they add up, or give each "
                    "a project. If one replaces the other, delete the older."
                )
    return givers


def _without_numbers(name: str) -> str:
    return re.sub(r"[\W\d_]+", "", name)


def _summed(records: list[Record]) -> Totals:
    sums: dict[tuple[str, date], Counter[str]] = defaultdict(Counter)
    for total in (record for record in records if isinstance(record, UsageTotal)):
        sums[total.version, total.day].update({name: n for name in COUNTS if (n := getattr(total, name)) is not None})
    return {key: dict(counts) for key, counts in sums.items()}


def _days_of_crashes_alone(totals: Totals) -> set[tuple[str, date]]:
    """Return each count of a file that has only crashes, with each day from the file's first to its last."""
    given = {count for counts in totals.values() for count in counts}
    if not given or given & {*OF_USE}:
        return set()
    days = [day.toordinal() for _, day in totals]
    return {(count, date.fromordinal(day)) for count in given for day in range(min(days), max(days) + 1)}
