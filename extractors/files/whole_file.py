"""What the readers of a whole file share: skip it while unchanged, else replace all that it gave before."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from faultcast.base.checksums import sha256_of
from faultcast.base.errors import FaultcastError
from faultcast.extractors.context import Context
from faultcast.extractors.files.formats.sniffing import check_file
from faultcast.extractors.records import Note
from faultcast.warehouse.loading.events import Checkpoint, Columns, Event, Record, Reject

SAMPLE_ROWS = 2000

Records = Record | Columns


def load_whole_file(
    path: Path,
    context: Context,
    table: str,
    read: Callable[[], Iterable[Records]],
    digest_of: Callable[[Path], str] | None = None,
    other_tables: tuple[str, ...] = (),
) -> Iterator[Event]:
    """Yield what `read` gives as the tables' whole content, unless the file is unchanged since the last run."""
    with name_file_in_errors(path):
        digest = (digest_of or _digest)(path)
        if context.cursor.get("sha256") == digest:
            return
        yield from require_records(read())
        # A folder is read a file at a time, so a change only means that the next run reads it again.
        if not digest_of and _digest(path) != digest:
            raise FaultcastError("it changed while it was being read. Run again.")
        yield Checkpoint({"sha256": digest}, snapshot=(table, *other_tables, Reject.table, Note.table))


def describe_sample(records: Iterable[Records], most: int = SAMPLE_ROWS) -> str:
    """Try the first rows, so that `add` reports most faults at once."""
    count, bad, notes = 0, [], []

    def sample() -> Iterator[Records]:
        for record in records:
            yield record
            if count >= most:
                return

    for record in require_records(sample()):
        if isinstance(record, Note):
            notes.append(f"\n  {record.detail} {record.remedy}")
            continue
        count += len(record) if isinstance(record, Columns) else 1
        if isinstance(record, Reject):
            bad.append(record)
    rows = f"{most:,} rows or more" if count >= most else f"{count:,} row(s)"
    unreadable = f", {len(bad)} unreadable ({bad[0].position}: {bad[0].cause})" if bad else ""
    return rows + unreadable + "".join(notes)


def require_records(records: Iterable[Records]) -> Iterator[Records]:
    """Pass the records on, and raise if all were rejects: a failed export must not erase the stored rows."""
    reject, loaded = None, False
    for record in records:
        if isinstance(record, Reject):
            reject = reject or record
        elif not isinstance(record, Note):
            loaded = True
        yield record
    if not loaded:
        raise FaultcastError(
            f"no row can be read ({reject.position}: {reject.cause})."
            if reject
            else "it is empty: it has no rows or reports."
        )


@contextmanager
def name_file_in_errors(path: Path) -> Iterator[None]:
    """Put the file's name on whatever goes wrong with it."""
    try:
        yield
    except FaultcastError as error:
        raise type(error)(f"{path}: {error}") from error
    except OSError as error:
        raise FaultcastError(f"{path}: {error.strerror or error}.") from error


def mixed_products(names: str) -> Note:
    """Return the note for an export that is read whole though it has several products."""
    detail = f"The export mixes several products ({names}), and all are counted as one."
    return Note("mixed_products", "", detail, "Choose one with --product, or the setting tracker.product.")


def plausible_dates() -> tuple[date, date]:
    """Return the first and last day that a record may have. Any other is a placeholder or a typo."""
    return date(1970, 1, 2), datetime.now(UTC).date() + timedelta(days=2)


def _digest(path: Path) -> str:
    check_file(path)
    return sha256_of(path)
