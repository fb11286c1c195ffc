"""A field test's log, or a folder of them: a row with a signature is a failure, and one without is use."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from faultcast.base.checksums import content_digest
from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.files.columns import ColumnBlock, drop_rows, value_or_none
from faultcast.extractors.files.folders import files_in, source_at
from faultcast.extractors.files.formats.sniffing import EmptyFileError
from faultcast.extractors.files.headings import ColumnSpec, Field
from faultcast.extractors.files.kinds import TableFile
from faultcast.extractors.files.sheet import Sheet
from faultcast.extractors.files.whole_file import (
    Records,
    describe_sample,
    load_whole_file,
    name_file_in_errors,
    require_records,
)
from faultcast.warehouse.loading.events import Checkpoint, Columns, Event, Reject

TABLE = "raw_usage"
COLUMN_SPEC = ColumnSpec(
    fields=(
        Field("user", "user id, uid, client id, install id, installation id, device id, tester, device"),
        Field("version", "app version, application version, product version, version name, release"),
        Field("time", "timestamp, event time, client crash date, datetime, date, created at, day", is_date=True),
        Field("signature", "crash signature, failure signature, fingerprint, stack hash, stack trace"),
    ),
    required=(("user",), ("version",), ("time",)),
)
_MAX_CACHED = 2_000_000


def extract(source: TableFile, context: Context) -> Iterator[Event]:
    """Yield every event, if the log or any file in its folder has changed."""
    log = _Log(source, context)
    if not log.root.is_dir():
        yield from load_whole_file(log.root, context, TABLE, log.records)
        return
    with name_file_in_errors(log.root):
        files = files_in(log.root)
        digest = content_digest(log.root)
        if context.cursor.get("sha256") == digest:
            return
        yield from require_records(log.records())
        if gone := sorted(log.read_before - files.keys()):
            context.warn(f"{len(gone)} file(s) have left the folder, such as {gone[0]}, so their events count no more")
        yield Checkpoint({"sha256": digest, "files": sorted(log.read)}, snapshot=(TABLE, Reject.table))


def describe(source: TableFile, context: Context) -> str:
    """Say which columns were found, and whether the first rows can be read."""
    log = _Log(source, context)
    with name_file_in_errors(log.root):
        rows = describe_sample(log.records())
        files = f"{len(files_in(log.root)):,} file(s); " if log.root.is_dir() else ""
        return f"{files}{log.description}; {rows}"


class _Log:
    def __init__(self, source: TableFile, context: Context) -> None:
        self.root = Path(source.location)
        self.description = ""
        self.read: set[str] = set()
        self.read_before = set(context.cursor.get("files", ()))
        self._source, self._context = source, context
        self._pseudonyms: dict[str, int] = {}

    def records(self) -> Iterator[Records]:
        if not self.root.is_dir():
            yield from self._of_sheet(Sheet(self._source, COLUMN_SPEC))
            return
        for name, path in files_in(self.root).items():
            try:
                yield from self._of_file(name, path)
            except FaultcastError as error:
                # Going on would drop the events that it gave before, or store a part of it.
                if name in self.read | self.read_before or isinstance(error, UsageError):
                    raise type(error)(f"{name}: {error}") from error
                if not isinstance(error, EmptyFileError):
                    yield Reject(name, str(error))

    def _of_file(self, name: str, path: Path) -> Iterator[Records]:
        sheet = self._sheet(path, lambda: iter(self._all_dates))
        for record in self._of_sheet(sheet):
            if isinstance(record, Reject):
                yield replace(record, position=f"{name}, {record.position}")
            else:
                self.read.add(name)
                yield record

    def _sheet(self, path: Path, all_dates: Callable[[], Iterator[str]] | None = None) -> Sheet:
        return Sheet(source_at(self._source, path), COLUMN_SPEC, all_dates)

    @cached_property
    def _all_dates(self) -> list[str]:
        """One day's file cannot show whether the day or the month comes first."""
        dates: set[str] = set()
        for path in files_in(self.root).values():
            with suppress(FaultcastError):
                dates.update(self._sheet(path).all_dates())
        return sorted(dates)

    def _of_sheet(self, sheet: Sheet) -> Iterator[Records]:
        self.description = self.description or sheet.describe()
        for block in sheet.blocks():
            events = self._events(sheet, block)
            if len(events := drop_rows(events, block.problems)):
                yield Columns(TABLE, events)
            yield from (
                Reject(sheet.position(block.numbers[row]), cause) for row, cause in sorted(block.problems.items())
            )
        sheet.versions.check()

    def _events(self, sheet: Sheet, block: ColumnBlock) -> pa.Table:
        users = self._users(block.columns["user"])
        versions = block.converted("version", lambda cell: value_or_none(cell) and sheet.versions.read(cell))
        block.reject(users.is_null(), lambda _: "it has no user")
        block.reject(versions.is_null(), lambda _: "it has no version")
        times = sheet.past_instants(block, "time")
        return pa.table(
            {
                "tester": users,
                "version": versions,
                "time": times,
                "signature": block.converted("signature", value_or_none),
            }
        )

    def _users(self, cells: pa.Array) -> pa.Array:
        if len(known := self._pseudonyms) > _MAX_CACHED:
            known.clear()
        encoded = cells.dictionary_encode()
        numbers = [known.get(user) or self._pseudonym(user) for user in encoded.dictionary.to_pylist()]
        return pc.take(pa.array(numbers, pa.uint64()), encoded.indices)

    def _pseudonym(self, user: str) -> int | None:
        if not (pseudonym := self._context.pseudonym(value_or_none(user))):
            return None
        return self._pseudonyms.setdefault(user, int(pseudonym, 16))
