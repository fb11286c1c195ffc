"""Joins a folder of daily totals. App stores export crashes apart from use, and a file for each day or month."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.files.folders import files_in
from faultcast.extractors.records import UsageTotal
from faultcast.warehouse.loading.events import Record, Reject

OF_USE, OF_FAILURES = ("users", "sessions"), ("failures", "failed_users")
COUNTS = (*OF_USE, *OF_FAILURES)

# Each count that is known, by version and day.
Totals = dict[tuple[str, date], dict[str, int]]


def joined(folder: Path, read: Callable[[Path], Iterator[Record]]) -> Iterator[Record]:
    """Yield one total for each version and day, and a reject for each file that has none.

    Rows of one file add up. Where files give the same count for a day, they overlap, and the last by name is taken.
    """
    totals: Totals = defaultdict(dict)
    days_listed: set[tuple[str, date]] = set()
    for name, path in files_in(folder).items():
        try:
            records = list(read(path))
        except UsageError as error:
            raise UsageError(f"{name}: {error}") from error
        except FaultcastError as error:
            records = [Reject("its headings", str(error))]
        own = _summed(records)
        for key, counts in own.items():
            totals[key] |= counts
        days_listed |= _days_of_crashes_alone(own)
        for record in records:
            if not isinstance(record, UsageTotal):
                yield replace(record, position=f"{name}, {record.position}") if isinstance(record, Reject) else record
    given = {(version, count) for (version, _), counts in totals.items() for count in counts}
    for needed in (OF_USE, OF_FAILURES) if totals else ():
        if not any(count in needed for _, count in given):
            raise FaultcastError(f"none of its files gives {' or '.join(needed).replace('_', ' ')} by version and day.")
    for (version, day), counts in totals.items():
        # A store lists only the days with crashes. A version that it never lists may just be too small to show.
        quiet = {count: 0 for count in OF_FAILURES if (count, day) in days_listed and (version, count) in given}
        yield UsageTotal("", version, day, 0, **dict.fromkeys(COUNTS) | quiet | counts)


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
