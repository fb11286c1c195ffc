"""Archives with a page for each message. Periods are listed until they are old, and only unseen pages are read."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from faultcast.extractors.http.replies import MOST_FAILURES_IN_A_ROW, RECORD_FAULTS
from faultcast.extractors.mail.archive import Archive
from faultcast.extractors.records import Message
from faultcast.warehouse.errors import FaultcastError
from faultcast.warehouse.events import Event

LATEST = 2
# At a request a second, so little work is at stake between commits.
CHECKPOINT_PAGES = 100


def crawl(
    archive: Archive,
    periods: Sequence[str],
    pages_of: Callable[[str], Iterable[str]],
    read: Callable[[str], Message | None],
) -> Iterator[Event]:
    """`periods` is oldest first. A page's name is its volume's."""
    done, stored = set(archive.cursor.get("done", ())), archive.stored_volumes()
    faults: list[FaultcastError] = []
    in_a_row = 0

    def fail(name: str, error: FaultcastError) -> Iterator[Event]:
        nonlocal in_a_row
        faults.append(error)
        # Old archives have many dangling links, which say nothing of the server's health.
        if (in_a_row := in_a_row + (getattr(error, "status", 0) != 404)) > MOST_FAILURES_IN_A_ROW:
            raise error
        yield from archive.failed(name, error)

    for period in (period for period in periods if period not in done):
        faults_before = len(faults)
        try:
            pages = [page for page in pages_of(period) if page not in stored]
            yield from archive.cleared(period)
        except RECORD_FAULTS as error:
            yield from fail(period, error)
            continue
        for page in pages:
            stored.add(page)
            try:
                message, in_a_row = read(page), 0
                yield from archive.single(page, message, CHECKPOINT_PAGES)
            except RECORD_FAULTS as error:
                yield from fail(page, error)
        if len(faults) == faults_before and period not in periods[-LATEST:]:
            done.add(period)
            archive.cursor["done"] = sorted(done)
    yield from archive.finish(next(iter(faults), None))
