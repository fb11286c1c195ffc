"""One pass over the reports that match a query, a window at a time. It resumes where an earlier run stopped."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from faultcast.base.progress import advance
from faultcast.extractors.records import (
    Issue,
)
from faultcast.extractors.trackers.sync.api import Query
from faultcast.extractors.trackers.sync.session import Session
from faultcast.warehouse.loading.events import Event

# A pass over fewer changed reports than this is not resumed, and moves the cursor only once the count has been checked.
# If the run fails before that, the pass is made again, and so finds the edits to reports that were hidden at the time.
WORTH_RESUMING = 500


class Pass:
    """A pass, whose progress is kept in the cursor under its `name`.

    That has when it first `started` by the server's clock, its `position`, and the `oldest` filing that it has read.
    """

    def __init__(self, session: Session, name: str, query: Query) -> None:
        self._session, self._name, self._query = session, name, query
        saved = session.cursor.passes.get(name, {})
        self._is_resumed = saved.get("period") == str(query.period)
        fresh = {"started": session.server.now.isoformat(), "position": None, "period": str(query.period)}
        self._progress: dict[str, Any] = dict(saved) if self._is_resumed else fresh
        self.started = str(self._progress["started"])
        self._records_read, self._newest = 0, datetime.min

    @property
    def is_worth_resuming(self) -> bool:
        """Whether it is a whole load, or has cost too much to be made again."""
        return self._query.changed_since is None or self._is_resumed or self._records_read >= WORTH_RESUMING

    def events(self) -> Iterator[Event]:
        """Yield each window's records, and a checkpoint after it."""
        session = self._session
        if self._is_resumed:
            session.context.note("resuming where the last run stopped")
        for window in session.api.windows(self._query, self._progress["position"]):
            records = list(session.wanted(window.records, self._query.period))
            yield from records
            self._records_read += len(records)
            if not self._query.changed_since:
                self._note_filings([each.created_at for each in records if isinstance(each, Issue)])
            if self.is_worth_resuming:
                session.cursor.passes[self._name] = self._progress | {"position": window.position}
            yield session.checkpoint()
        session.cursor.passes.pop(self._name, None)

    def _note_filings(self, filed: Sequence[datetime]) -> None:
        if not filed:
            return
        oldest = min(datetime.fromisoformat(self._progress.get("oldest", "9999-01-01")), *filed)
        self._progress["oldest"], self._newest = oldest.isoformat(), max(self._newest, *filed)
        if not self._session.server.is_newest_first:
            # Few trackers tell their size, so the estimate goes by the span of filing dates that has been read.
            advance((self._newest - oldest).total_seconds(), (self._session.server.now - oldest).total_seconds())
