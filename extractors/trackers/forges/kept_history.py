"""Keeps what earlier nights learnt of an issue's past, when it is read again by a cheaper way that shows less."""

from functools import cache, partial

from faultcast.extractors.context import Store
from faultcast.extractors.records import Change, Issue

_ATTRIBUTES = {"version": "versions", "fix_version": "fix_versions"}


class KeptHistory:
    """The stored reports' histories. Each column is read from the store once, and only if it is needed."""

    def __init__(self, store: Store) -> None:
        self._stored = cache(partial(store.values, Issue.table))

    def restore(self, record: Issue) -> None:
        """Fill the gaps in a new record from the stored one. A field's changes are kept if they end in its value."""
        key = record.issue_id
        if not record.history_complete and (stored := self._stored("changes").get(key)):
            old, new = [Change(**change) for change in stored], record.changes or []
            for field in {change.field for change in old}:
                own = [change for change in old if change.field == field]
                is_longer = len(own) > sum(change.field == field for change in new)
                # Only formats 1 to 3 stored changes of type, which label_types.sql judges.
                if is_longer and (
                    field == "type" or own[-1].new_value == getattr(record, _ATTRIBUTES.get(field, field))
                ):
                    new = [change for change in new if change.field != field] + own
            record.changes = sorted(new, key=lambda change: change.changed_at)
        if record.comments and record.comment_times is None:
            record.first_response_at = record.first_response_at or self._stored("first_response_at").get(key)
            record.commenter_times = record.commenter_times or self._stored("commenter_times").get(key)
            named = self._stored("comment_causes").get(key, ())
            record.comment_causes = (
                record.comment_causes or [(each["said_at"], each["cause"]) for each in named] or None
            )
            if len(times := self._stored("comment_times").get(key, ())) == record.comments:
                record.comment_times = times
        if record.resolution == "duplicate" and not record.duplicate_of:
            record.duplicate_of = self._stored("duplicate_of").get(key)
