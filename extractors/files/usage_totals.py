"""Daily totals of users, sessions and failures for each version, as crash services and app stores export them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

from faultcast.base.checksums import content_digest
from faultcast.base.errors import FaultcastError
from faultcast.extractors.context import Context
from faultcast.extractors.files import usage
from faultcast.extractors.files.columns import value_or_none
from faultcast.extractors.files.counts import whole_number
from faultcast.extractors.files.dialects import dialects
from faultcast.extractors.files.folders import files_in, source_at
from faultcast.extractors.files.headings import ColumnSpec, Field
from faultcast.extractors.files.kinds import TableFile
from faultcast.extractors.files.sheet import Cells, Sheet
from faultcast.extractors.files.totals_folder import (
    COUNTS,
    OF_FAILURES,
    OF_USE,
    Export,
    check_daily_and_one_app,
    joined,
)
from faultcast.extractors.files.whole_file import describe_sample, load_whole_file, name_file_in_errors, plausible_dates
from faultcast.extractors.records import Note, UsageTotal
from faultcast.warehouse.loading.events import Event, Record

_FAILURES_OR_RATES = (*OF_FAILURES, "crash_free_sessions", "crash_free_users")
COLUMN_SPEC = ColumnSpec(
    fields=(
        Field("date", "day, ga date, event date, time, timestamp", is_date=True),
        Field(
            "version",
            "release, app version, ga app version, app version name, display version, version name, "
            "app version code, build",
        ),
        Field(
            "users",
            "active users, ga users, daily active users, dau, total users, unique users, count unique user, "
            "active devices, unique devices, devices, active device installs",
            unlike="device",
        ),
        Field("sessions", "total sessions, sum session, session count, launches, visits, ga sessions, ga visits"),
        Field(
            "failures",
            "crashes, daily crashes, crash count, crashed sessions, sessions crashed, crash events, fatal events, "
            "fatal exceptions, ga fatal exceptions",
        ),
        Field(
            "failed_users",
            "crashed users, users crashed, users affected, affected users, impacted users, users impacted",
        ),
        Field("crash_free_sessions", "crash free session rate, crash free rate session, crash free rate"),
        Field("crash_free_users", "crash free user rate, crash free rate user"),
        Field("app", "package name, app apple identifier, app name"),
        Field(
            "breakdown",
            "device, device model, platform, platform version, os, os version, android os version, territory, country, "
            "region, language, carrier, channel, environment, source type, source info, campaign, page type, "
            "page title, app download date",
            repeats=True,
            gathers=True,
            unlike="devices",
        ),
    ),
    required=(("date",), ("version",), OF_USE, _FAILURES_OR_RATES),
    dialects=dialects("totals"),
)
# One file of a folder may have only the crashes, or only the use.
_PART_SPEC = replace(COLUMN_SPEC, required=(("date",), ("version",), (*OF_USE, *_FAILURES_OR_RATES)))
# So many of a folder's files show whether it has logs or totals.
_FILES_TRIED = 50
_INSTALLS = (
    "Google Play's Active Device Installs are the devices that have the app and were online in the last 30 days, "
    "whether or not they used it. So a beta, whose testers do use it, looks worse beside old versions that lie idle."
)
MAX_COUNT = 10**13
_RATES = {"failures": ("crash_free_sessions", "sessions"), "failed_users": ("crash_free_users", "users")}


def recognise(source: TableFile) -> dict[str, str] | None:
    """Claim a file or a folder that has the columns of totals, and not those of a log of each user."""
    kinds = {_kind_of(each) for each in _each_file(source)[:_FILES_TRIED]}
    return {} if "totals" in kinds and "log" not in kinds else None


def _kind_of(source: TableFile) -> Literal["log", "totals"] | None:
    with suppress(FaultcastError):
        log = Sheet(source, usage.COLUMN_SPEC)
        heading = log.heading_of("user").strip().lower()
        # Either reader would take a column named user or users. Only the plural is a count.
        is_count = heading.endswith(("users", "devices"))
        # In a store's report, Device is the model, such as iPad.
        is_model = heading == "device" and "user" not in source.columns and _has_counts(source)
        return "totals" if (is_count or is_model) and not log.columns.get("signature") else "log"
    return "totals" if _has_counts(source) else None


def _has_counts(source: TableFile) -> bool:
    with suppress(FaultcastError):
        return bool(Sheet(source, _PART_SPEC))
    return False


def extract(source: TableFile, context: Context) -> Iterator[Event]:
    """Yield every total, if the file or any in the folder has changed."""
    root = Path(source.location)
    digest = content_digest if root.is_dir() else None
    return load_whole_file(root, context, UsageTotal.table, lambda: _all_records(source), digest)


def describe(source: TableFile, context: Context) -> str:
    """Say which columns were found, and whether the first rows can be read."""
    found, caveat = dict[str, None](), ""
    with name_file_in_errors(Path(source.location)):
        sample = describe_sample(_all_records(source))
        for each in _each_file(source):
            with suppress(FaultcastError):
                sheet = Sheet(each, _PART_SPEC)
                found[sheet.describe()], caveat = None, f"\n  {_INSTALLS}" if _counts_installs(sheet) else caveat
    return f"daily totals in {'; and in '.join(found)}; {sample}{caveat}"


def _all_records(source: TableFile) -> Iterator[Record]:
    root = Path(source.location)
    if root.is_dir():
        return joined(root, lambda path: _read(Sheet(source_at(source, path), _PART_SPEC)))
    try:
        sheet = Sheet(source, COLUMN_SPEC)
    except FaultcastError as error:
        if not _has_counts(source):
            raise
        raise type(error)(f"{error} If another export has it, put both in a folder, and give that.") from error
    export = _read(sheet)
    check_daily_and_one_app({root.name: export})
    return iter(export.records)


def _each_file(source: TableFile) -> list[TableFile]:
    root = Path(source.location)
    return [source_at(source, path) for path in files_in(root).values()] if root.is_dir() else [source]


def version_in(release: str) -> str:
    """Return a crash service's name of a release without its package: com.acme.app@1.2.0+31 is 1.2.0+31."""
    return release.rpartition("@")[2] or release


def _read(sheet: Sheet) -> Export:
    earliest, latest = plausible_dates()
    export = Export(sheet.all_headings)

    def convert(number: int, row: Cells) -> UsageTotal:
        if not (version := value_or_none(row["version"]) and sheet.versions.read(version_in(row["version"]))):
            raise ValueError("it has no version")
        if not earliest <= (day := sheet.dates.day(row["date"])) <= latest:
            raise ValueError(f"date {row['date']!r} is in the future or before 1970")
        counts = {name: _count(name, row[name]) for name in COUNTS}
        for name, (rate, whole) in _RATES.items():
            if counts[name] is None and value_or_none(row[rate]) and (total := counts[whole]) is not None:
                counts[name] = round(total * (1 - _share(rate, row[rate])))
        if (counts["failed_users"] or 0) > (counts["users"] if counts["users"] is not None else MAX_COUNT):
            raise ValueError("it has more users who failed than users")
        export.breakdowns[number] = row["breakdown"]
        export.apps.update(filter(None, [row["app"]]))
        return UsageTotal("", version, day, number, **counts)

    export.records.extend([*sheet.records(convert), *sheet.notes()])
    if _counts_installs(sheet):
        export.records.append(
            Note("installs_as_users", "", _INSTALLS, "Export daily active users or sessions instead.")
        )
    return export


def _counts_installs(sheet: Sheet) -> bool:
    return "install" in sheet.heading("users").lower()


def _count(name: str, text: str) -> int | None:
    if not value_or_none(text):
        return None
    # With a count, a separator before three digits can only be that of thousands.
    return whole_number(name, re.sub(r"^([1-9]\d{0,2}),000$", r"\g<1>000", text), 0, MAX_COUNT)


def _share(name: str, text: str) -> float:
    """Parse a rate that is written as 0.997, 99.7 or 99,7 %."""
    with suppress(ValueError):
        value = float(text.rstrip("% \xa0").replace(",", "."))
        if 0 <= value <= 100:
            return value / 100 if value > 1 or "%" in text else value
    raise ValueError(f"{name} {text[:40]!r} is not a share or a percentage")
