"""What the readers of live trackers share: turning a reply's fields into values, and a bad record into a reject."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import Any, TypeVar

from faultcast.base.errors import FaultcastError
from faultcast.extractors.dates import DateReader
from faultcast.extractors.http.replies import MAX_CONSECUTIVE_FAILURES, RECORD_ERRORS
from faultcast.extractors.records import Issue
from faultcast.warehouse.loading.events import Reject

T = TypeVar("T")

_UTC = DateReader()


def reject(record_id: object, cause: object) -> Reject:
    """Return a report's reject. One with no usable id clears when the tracker's ids are next listed."""
    key = str(record_id) if isinstance(record_id, int | str) and str(record_id).isdecimal() else ""
    return Reject(f"report {key or 'with no id'}", str(cause), key)


def read_or_reject(record_id: object, read: Callable[[], Issue]) -> Issue | Reject:
    """Return the report that `read` gives, or a reject that says why it cannot."""
    try:
        issue = read()
        if not issue.issue_id.isdecimal() or not datetime(1970, 1, 2) <= issue.created_at < datetime(2200, 1, 1):
            raise ValueError(f"its id {issue.issue_id!r} or its creation date {issue.created_at} is impossible")
    except KeyError as error:
        return reject(record_id, f"it has no {error.args[0]}")
    except (ValueError, TypeError, AttributeError) as error:
        return reject(record_id, error)
    return issue


def field_text(value: object) -> str | None:
    """Return a field's text, or the name of the object that stands for it. Placeholders are None."""
    value = value.get("name") if isinstance(value, dict) else value
    if isinstance(value, list):
        return "|".join(filter(None, map(field_text, value))) or None
    # JSON can spell half a surrogate pair, which no table can store.
    cleaned = "" if value is None else str(value).strip().encode(errors="replace").decode()
    return None if cleaned in {"", "--", "---"} else cleaned


def names_in(items: Any, key: str = "name") -> list[str]:
    """Return the texts in a list of texts, or of objects that have theirs under a key."""
    texts = (field_text(item.get(key) if isinstance(item, dict) else item) for item in items or ())
    return list(filter(None, texts))


def count_or_none(value: Any) -> int | None:
    """Return a field's count, if it is one."""
    return value if isinstance(value, int) and 0 <= value < 10**9 else None


def instant(value: Any) -> datetime:
    """Parse a JSON field's date and time into naive UTC."""
    if not isinstance(value, str):
        raise ValueError(f"{value!r} is not a date")
    return _UTC.instant(value)


def instant_or_none(value: Any) -> datetime | None:
    """Parse a JSON field's date and time, if it has one."""
    return instant(value) if value else None


class BatchSplitter:
    """Halves a failing batch until the records that spoil it stand alone."""

    def __init__(self) -> None:
        self._failures = 0

    def each(self, ids: Sequence[str], fetch: Callable[[Sequence[str]], Sequence[T]]) -> Iterator[T | Reject]:
        """Yield what `fetch` gives for these ids, and a reject for each id that makes it fail."""
        if not ids:
            return
        try:
            found = fetch(ids)
        except RECORD_ERRORS as error:
            if len(ids) == 1:
                yield self._failed(ids[0], error)
            else:
                yield from self.each(ids[: len(ids) // 2], fetch)
                yield from self.each(ids[len(ids) // 2 :], fetch)
        else:
            self._failures = 0
            yield from found

    def _failed(self, record_id: str, error: FaultcastError) -> Reject:
        self._failures += 1
        if self._failures > MAX_CONSECUTIVE_FAILURES:
            raise error
        return reject(record_id, error)
