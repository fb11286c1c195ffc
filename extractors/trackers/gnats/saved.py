"""GNATS reports on this machine: a database folder, its tar archive, an mbox, or one saved report."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.files.whole_file import describe_sample, load_whole_file, name_file_in_errors, plausible_dates
from faultcast.extractors.records import Issue
from faultcast.extractors.text import decode, open_bytes
from faultcast.extractors.trackers.gnats import stores
from faultcast.extractors.trackers.gnats.kinds import SavedGnats
from faultcast.extractors.trackers.gnats.problem_report import ProblemReportReader, fields_of, is_confidential
from faultcast.extractors.trackers.gnats.report_page import page_fields
from faultcast.warehouse.loading.events import Event, Reject


def recognise(source: SavedGnats) -> dict[str, str] | None:
    """Claim a folder, a tar archive, an mbox, or a file with the fields of a report."""
    path = Path(source.location)
    if path.is_dir() or (path.is_file() and stores.is_tar(path)):
        return {}
    with suppress(FaultcastError, OSError), open_bytes(path) as content:
        head = decode(content.read(1 << 16))
        is_report = re.match(r"\s*([<>]|[\w-]+: )", head) and len(page_fields(head)) >= 3
        if is_report or re.match(r"From \S+ .*\d:\d\d", head):
            return {}
    return None


def extract(source: SavedGnats, context: Context) -> Iterator[Event]:
    """Yield every report, if any has changed."""
    path = Path(source.location)
    digest = stores.folder_digest if path.is_dir() else None
    return load_whole_file(path, context, Issue.table, lambda: _records(source, context), digest)


def describe(source: SavedGnats, context: Context) -> str:
    """Say whether the first reports can be read."""
    with name_file_in_errors(Path(source.location)):
        return f"GNATS reports; {describe_sample(_records(source, context))}"


def _records(source: SavedGnats, context: Context) -> Iterator[Issue | Reject]:
    reader, (earliest, latest) = ProblemReportReader(source, context), plausible_dates()
    left_out: Counter[str] = Counter()
    modified: dict[str, datetime] = {}
    for text in stores.texts(Path(source.location), source.encoding):
        own = page_fields(text.content) if text.content.lstrip().startswith("<") else fields_of(text.content)
        fields = text.defaults | {name: value for name, value in own.items() if value}
        if len(own) < 3 and text.may_be_other_mail:
            left_out["mail that is not a report"] += 1
        elif text.problem or len(own) < 3:
            yield Reject(text.position, text.problem or "it has no GNATS fields", fields.get("Number"))
        elif not reader.is_wanted(fields):
            left_out["confidential" if is_confidential(fields) else f"not of the category {source.product}"] += 1
        else:
            try:
                issue = reader.issue(fields)
                if not earliest <= issue.created_at.date() <= latest:
                    raise ValueError(f"Arrival-Date {fields['Arrival-Date']!r} is in the future or before 1970")
            except (KeyError, ValueError) as error:
                cause = f"it has no {error.args[0]}" if isinstance(error, KeyError) else str(error)
                yield Reject(text.position, cause, fields.get("Number"))
                continue
            # A report can be there twice, as when a change of category was cut short. The newer copy wins.
            if (when := _modified(fields, reader)) >= modified.get(issue.issue_id, when):
                modified[issue.issue_id] = when
                yield issue
    summary = ", ".join(f"{count:,} {reason}" for reason, count in left_out.items())
    if left_out and not modified:
        raise FaultcastError(f"it has no report to load; left out: {summary}.")
    if left_out:
        context.note(f"left out: {summary}")


def _modified(fields: dict[str, str], reader: ProblemReportReader) -> datetime:
    with suppress(ValueError, UsageError):
        return reader.dates.instant(fields.get("Last-Modified", ""))
    return datetime.min
