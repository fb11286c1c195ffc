"""Archives with a page for each message. Periods are listed until they are old, and only unseen pages are read."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from faultcast.base.errors import FaultcastError
from faultcast.extractors.http.replies import MAX_CONSECUTIVE_FAILURES, RECORD_ERRORS
from faultcast.extractors.mail.archive import Archive
from faultcast.extractors.records import Message
from faultcast.warehouse.loading.events import Deletion, Event

LATEST = 2
# At a request a second, so little work is at stake between commits.
CHECKPOINT_PAGES = 100


def crawl(
    archive: Archive,
    periods: Sequence[str],
    pages_of: Callable[[str], Iterable[str]],
    read: Callable[[str], Message | None],
    period_of_page: Callable[[str], str] | None = None,
) -> Iterator[Event]:
    """Yield the messages of the pages that are not stored yet.

    `periods` is oldest first. A page's name is its volume's. Where that name shows its period, old periods are listed
    again in turn, and the pages that have left their index are deleted.
    """
    done, stored = set(archive.cursor.get("done", ())), archive.stored_volumes()
    errors: list[FaultcastError] = []
    consecutive_failures = 0

    def fail(name: str, error: FaultcastError) -> Iterator[Event]:
        nonlocal consecutive_failures
        errors.append(error)
        # Old archives have many dangling links, which say nothing of the server's health.
        if (
            consecutive_failures := consecutive_failures + (getattr(error, "status", 0) != 404)
        ) > MAX_CONSECUTIVE_FAILURES:
            raise error
        yield from archive.reject_volume(name, error)

    stored_in = defaultdict(set)
    if period_of_page:
        for page in stored:
            stored_in[period_of_page(page)].add(page)
        for period in stored_in.keys() - set(periods):
            yield from (Deletion(Message.table, (page, 0)) for page in stored_in[period])
        done = done.intersection(periods) - archive.in_turn(sorted(done))
        archive.cursor["done"] = sorted(done)
    for period in (period for period in periods if period not in done):
        errors_before = len(errors)
        try:
            listed = list(pages_of(period))
            yield from archive.clear_reject(period)
        except RECORD_ERRORS as error:
            yield from fail(period, error)
            continue
        if listed:
            yield from (Deletion(Message.table, (page, 0)) for page in stored_in[period].difference(listed))
        for page in [page for page in listed if page not in stored]:
            stored.add(page)
            try:
                message, consecutive_failures = read(page), 0
                yield from archive.add_single_message(page, message, CHECKPOINT_PAGES)
            except RECORD_ERRORS as error:
                yield from fail(page, error)
        if len(errors) == errors_before and period not in periods[-LATEST:]:
            done.add(period)
            archive.cursor["done"] = sorted(done)
    yield from archive.finish(next(iter(errors), None))
