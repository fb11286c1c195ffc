"""A saved XML export of Bugzilla, or a folder of them. It has no history, and so no resolution dates."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from bs4.dammit import EncodingDetector

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.base.fingerprint import fingerprint
from faultcast.extractors.context import Context
from faultcast.extractors.dates import DateReader
from faultcast.extractors.files.whole_file import (
    Records,
    describe_sample,
    load_whole_file,
    mixed_products,
    name_file_in_errors,
)
from faultcast.extractors.http.replies import CutOffError, UnexpectedReplyError
from faultcast.extractors.people import People
from faultcast.extractors.records import Issue
from faultcast.extractors.text import MAX_FILE_BYTES, open_bytes, open_text
from faultcast.extractors.trackers.bugzilla import bug_xml
from faultcast.extractors.trackers.bugzilla.kinds import BugzillaExport
from faultcast.warehouse.loading.events import Event

_CHUNK = 1 << 20


def recognise(source: BugzillaExport) -> dict[str, str] | None:
    """Claim a file whose root element is <bugzilla>, or a folder with one."""
    for path in _files(Path(source.location))[:20]:
        with suppress(FaultcastError, OSError), open_bytes(path) as file:
            head = file.read(1 << 16)
            if bug_xml.is_bugzilla_xml(head.decode(json.detect_encoding(head), "replace")):
                return {}
    return None


def extract(source: BugzillaExport, context: Context) -> Iterator[Event]:
    """Yield every bug, if the export has changed."""
    path = Path(source.location)
    digest = _folder_digest if path.is_dir() else None
    return load_whole_file(path, context, Issue.table, lambda: _Export(source, context).records(), digest)


def describe(source: BugzillaExport, context: Context) -> str:
    """Say whether the first bugs can be read. Raises if they are of several products, and none is chosen."""
    with name_file_in_errors(Path(source.location)):
        export = _Export(source, context)
        if products := export.mixed_products():
            raise UsageError(f"it has several products ({products}). Choose one with --product.")
        return f"Bugzilla's XML, which has no resolution dates; {describe_sample(export.records())}"


class _Copy(NamedTuple):
    """One copy of a bug. Of two, the greater is the later."""

    changed_at: datetime
    position: int
    product: str


class _Export:
    """Exports that overlap hold several copies of a bug, so a first pass finds the latest of each."""

    def __init__(self, source: BugzillaExport, context: Context) -> None:
        self._source, self._people = source, People(source, context)
        self._dates = DateReader(source.timezone, source.date_order, source.date_format)
        self._latest: dict[str, _Copy] = {}
        for position, bug in enumerate(self._bugs()):
            copy = _Copy(self._changed_at(bug), position, bug_xml.header(bug, "product"))
            key = bug_xml.header(bug, "bug_id") or f"at {position}"
            self._latest[key] = max(copy, self._latest.get(key, copy))

    def mixed_products(self) -> str:
        """Return the products' names, if there are several and none is chosen."""
        names = sorted({copy.product for copy in self._latest.values()} - {""})
        return ", ".join(names[:30]) if len(names) > 1 and not self._source.product else ""

    def records(self) -> Iterator[Records]:
        product, found = (self._source.product or "").casefold(), False
        wanted = {c.position for c in self._latest.values() if not product or c.product.casefold() in {"", product}}
        bugs = (bug for position, bug in enumerate(self._bugs()) if position in wanted)
        site = self._site()
        for record in bug_xml.parse(bugs, self._dates, self._people):
            if isinstance(record, Issue):
                found, record.url = True, site and bug_xml.page_of(site, record.issue_id)
            yield record
        if product and not found:
            raise UsageError(f"it has no readable bug of the product {self._source.product!r}.")
        if names := self.mixed_products():
            yield mixed_products(names)

    def _site(self) -> str | None:
        """Return the server that the files came from, if they agree on one."""
        heads = (next(_chunks(path, self._source.encoding), "") for path in _files(Path(self._source.location)))
        sites = {bug_xml.site_of(head) for head in heads}
        return sites.pop() if len(sites) == 1 else None

    def _changed_at(self, bug: str) -> datetime:
        with suppress(ValueError):
            return self._dates.instant(bug_xml.header(bug, "delta_ts"))
        return datetime.min

    def _bugs(self) -> Iterator[str]:
        location = Path(self._source.location)
        for path in _files(location):
            try:
                yield from bug_xml.fragments(_chunks(path, self._source.encoding))
            except (CutOffError, UnexpectedReplyError) as error:
                where = "" if path == location else f"{path.relative_to(location)}: "
                raise FaultcastError(f"{where}{str(error).rstrip('.')}. Get the file again.") from None


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = (each for each in path.rglob("*") if each.name.lower().endswith((".xml", ".xml.gz")))
    return sorted(each for each in found if each.is_file() and not each.name.startswith("."))


def _folder_digest(folder: Path) -> str:
    return fingerprint([(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in _files(folder)])


def _chunks(path: Path, encoding: str | None) -> Iterator[str]:
    with open_bytes(path) as file:
        declared = EncodingDetector.find_declared_encoding(file.read(200))
    # An editor that saves the file again in another encoding leaves Bugzilla's usual declaration as it is.
    is_believed = declared and re.fullmatch(
        r"iso-8859-\d+|windows-125\d|koi8-[ru]|shift_jis|euc-\w\w|gbk|big5", declared
    )
    with open_text(path, encoding or (declared if is_believed else None)) as text:
        for _ in range(MAX_FILE_BYTES // _CHUNK):
            if not (chunk := text.read(_CHUNK)):
                return
            yield chunk
    raise FaultcastError(f"it holds over {MAX_FILE_BYTES >> 30} GB, which is the limit.")
