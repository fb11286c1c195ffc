"""Joins a folder of daily totals. App stores export crashes apart from use, and a file for each day or month."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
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

# Fewer failures than this may fall on Mondays alone by chance.
FEW_FAILURES = 10
_PERIODS: dict[str, Callable[[date], bool]] = {
    "monthly": lambda day: day.day == 1,
    "weekly": lambda day: day.weekday() == 0,
}

# Each count that is known, by version, day and breakdown.
Totals = dict[tuple[str, date, str], dict[str, int]]


@dataclass(frozen=True)
class Export:
    """One file's records. `breakdowns` has what else sets each row apart, such as its device, by the row's number."""

    headings: frozenset[str] = frozenset()
    records: list[Record] = field(default_factory=list)
    breakdowns: dict[int, str] = field(default_factory=dict)
    apps: set[str] = field(default_factory=set)


class _File(NamedTuple):
    last_day: date
    name: str
    totals: Totals


def joined(folder: Path, read: Callable[[Path], Export]) -> Iterator[Record]:
    """Yield one total for each version and day, and a reject for each file that has none.

    Rows add up, also over the segments into which Apple splits a report. Where files differ on a count of the same
    thing, the later export is taken.
    """
    exports = {name: _read_or_reject(name, path, read) for name, path in files_in(folder).items()}
    check_daily_and_one_app(exports)
    by_headings: defaultdict[frozenset[str], list[_File]] = defaultdict(list)
    days_listed: set[tuple[str, date]] = set()
    for name, export in exports.items():
        if own := _summed(export):
            by_headings[export.headings].append(_File(max(day for _, day, _ in own), name, own))
        days_listed |= _days_of_crashes_alone(own)
        for record in export.records:
            if not isinstance(record, UsageTotal):
                yield replace(record, position=f"{name}, {record.position}") if isinstance(record, Reject) else record
    # Reports with other headings break the same things down in another way, so only their sums can be compared.
    totals = _merged([_merged(files) for files in by_headings.values()]).totals if by_headings else {}
    given = {(version, count) for (version, _, _), counts in totals.items() for count in counts}
    for needed in (OF_USE, OF_FAILURES) if totals else ():
        if not any(count in needed for _, count in given):
            raise FaultcastError(f"none of its files gives {' or '.join(needed).replace('_', ' ')} by version and day.")
    for (version, day, _), counts in totals.items():
        # A store lists only the days with crashes. A version that it never lists may just be too small to show.
        quiet = {count: 0 for count in OF_FAILURES if (count, day) in days_listed and (version, count) in given}
        yield UsageTotal("", version, day, 0, **dict.fromkeys(COUNTS) | quiet | counts)


def check_daily_and_one_app(exports: Mapping[str, Export]) -> None:
    """Raise if the files are of several apps, or if one seems to be a weekly or monthly report.

    Such a report has the columns of a daily one, with its period's first day as the date.
    """
    days: defaultdict[frozenset[str], set[date]] = defaultdict(set)
    for export in exports.values():
        days[export.headings] |= {record.day for record in export.records if isinstance(record, UsageTotal)}
    if len(names := sorted({app for export in exports.values() for app in export.apps})) > 1:
        raise FaultcastError(
            f"it has several apps: {', '.join(names[:5])}. Give each a folder and a project of its own."
        )
    has_many_days = len(set().union(*days.values())) >= LATE_DAYS
    for name, export in exports.items():
        totals = [record for record in export.records if isinstance(record, UsageTotal)]
        own, failures = {total.day for total in totals}, sum(total.failures or 0 for total in totals)
        is_sparse = failures < FEW_FAILURES and not any(total.users or total.sessions for total in totals)
        for period, begins_one in _PERIODS.items():
            alike = days[export.headings]
            is_alone = all(map(begins_one, alike)) and (len(alike) > 1 or has_many_days)
            if (
                own
                and all(map(begins_one, own))
                and (period in name.lower() or (not is_sparse and (is_alone or len(own) > 1)))
            ):
                raise FaultcastError(
                    f"{name} seems to be a {period} report: each of its dates is the first day of a {period[:-2]}. "
                    "Export the daily one instead."
                )


def _read_or_reject(name: str, path: Path, read: Callable[[Path], Export]) -> Export:
    try:
        return read(path)
    except UsageError as error:
        raise UsageError(f"{name}: {error}") from error
    except FaultcastError as error:
        return Export(records=[Reject("its headings", str(error))])


def _merged(files: list[_File]) -> _File:
    """Return several files as one, with each version's and day's rows added up."""
    sums: defaultdict[tuple[str, date, str], Counter[str]] = defaultdict(Counter)
    for (row, count), file in _givers(files).items():
        sums[row[0], row[1], ""][count] += file.totals[row][count]
    last = max(files, key=lambda file: (file.last_day, file.name))
    return last._replace(totals={key: dict(counts) for key, counts in sums.items()})


def _givers(files: list[_File]) -> dict[tuple[tuple[str, date, str], str], _File]:
    """Return the file that each count is taken from. Raises if two differ, and neither is the other's later export."""
    givers: dict[tuple[tuple[str, date, str], str], _File] = {}
    for file in sorted(files):
        agreeing: set[str] = set()
        differing: dict[str, tuple[_File, str, date, str]] = {}
        for row, counts in sorted(file.totals.items(), key=lambda item: item[0][1]):
            for count, value in counts.items():
                if (earlier := givers.get((row, count))) and earlier.totals[row][count] != value:
                    differing.setdefault(earlier.name, (earlier, row[0], row[1], count))
                elif earlier and value >= TELLING_COUNT:
                    agreeing.add(earlier.name)
                givers[row, count] = file
        for earlier, version, day, count in differing.values():
            is_same_series = earlier.name in agreeing or _without_numbers(earlier.name) == _without_numbers(file.name)
            if not (is_same_series and earlier.last_day < file.last_day and (earlier.last_day - day).days < LATE_DAYS):
                raise FaultcastError(
                    f"{earlier.name} and {file.name} give different {count.replace('_', ' ')} for {version} on {day}. "
                    "If they are of different platforms, give them a column Platform, so that they add up, or give "
                    "each a project. If one replaces the other, delete the older."
                )
    return givers


def _without_numbers(name: str) -> str:
    return re.sub(r"[\W\d_]+", "", name)


def _summed(export: Export) -> Totals:
    sums: dict[tuple[str, date, str], Counter[str]] = defaultdict(Counter)
    for total in (record for record in export.records if isinstance(record, UsageTotal)):
        counts = {name: n for name in COUNTS if (n := getattr(total, name)) is not None}
        sums[total.version, total.day, export.breakdowns[total.part]].update(counts)
    return {key: dict(counts) for key, counts in sums.items()}


def _days_of_crashes_alone(totals: Totals) -> set[tuple[str, date]]:
    """Return each count of a file that has only crashes, with each day from the file's first to its last."""
    given = {count for counts in totals.values() for count in counts}
    if not given or given & {*OF_USE}:
        return set()
    days = [day.toordinal() for _, day, _ in totals]
    return {(count, date.fromordinal(day)) for count in given for day in range(min(days), max(days) + 1)}
