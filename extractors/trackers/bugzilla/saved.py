"""A saved XML export of Bugzilla. It has no history, and so no resolution dates."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from faultcast.extractors.context import Context
from faultcast.extractors.dates import DateReader
from faultcast.extractors.files.snapshot import describe_sample, load_whole_file, name_file_in_errors
from faultcast.extractors.http.replies import CutOffError
from faultcast.extractors.records import Issue
from faultcast.extractors.source import Tracker
from faultcast.extractors.text import MAX_FILE_BYTES, open_bytes, open_text
from faultcast.extractors.trackers.bugzilla import bug_xml
from faultcast.warehouse.errors import FaultcastError, UsageError
from faultcast.warehouse.events import Event, Reject

_CHUNK = 1 << 20


def recognise(source: Tracker) -> dict[str, str] | None:
    """Claim a file whose root element is <bugzilla>."""
    with suppress(FaultcastError, OSError), open_text(Path(source.location)) as file:
        if bug_xml.is_bugzilla_xml(file.read(1 << 16)):
            return {}
    return None


def extract(source: Tracker, context: Context) -> Iterator[Event]:
    """Yield every bug, if the export has changed."""
    return load_whole_file(Path(source.location), context, Issue.table, lambda: _records(source, context))


def describe(source: Tracker, context: Context) -> str:
    """Say whether the first bugs can be read."""
    with name_file_in_errors(Path(source.location)):
        return f"Bugzilla's XML, which has no resolution dates; {describe_sample(_records(source, context))}"


def _records(source: Tracker, context: Context) -> Iterator[Issue | Reject]:
    dates, found = DateReader(source.timezone, source.date_order, source.date_format), False
    try:
        for record in bug_xml.read(_chunks(source), dates, context, source.product):
            found |= isinstance(record, Issue)
            yield record
    except CutOffError as error:
        raise FaultcastError(f"{error}. Get the file again.") from None
    if source.product and not found:
        raise UsageError(f"it has no readable bug of the product {source.product!r}.")


def _chunks(source: Tracker) -> Iterator[str]:
    with open_bytes(Path(source.location)) as file:
        declared = re.match(
            rb"<\?xml[^>]*encoding=.(iso-8859-\d+|windows-125\d|koi8-[ru])\b", file.read(200), re.IGNORECASE
        )
    with open_text(Path(source.location), source.encoding or (declared and declared[1].decode())) as text:
        for _ in range(MAX_FILE_BYTES // _CHUNK):
            if not (chunk := text.read(_CHUNK)):
                return
            yield chunk
    raise FaultcastError(f"it holds over {MAX_FILE_BYTES >> 30} GB, which is the limit.")
