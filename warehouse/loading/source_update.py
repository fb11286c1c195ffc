"""Updates what is stored of a source, without ever losing records to a fault.

A load is written to a draft, which readers do not see. When it ends, the draft is compared with the stored records.
It replaces them unless too many would go, and whatever it replaces is put in the trash.
"""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from faultcast.base import atomic
from faultcast.base.clock import utc_now
from faultcast.base.errors import DamagedError, FaultcastError
from faultcast.warehouse.database import quick_connection, read_parquet_sql
from faultcast.warehouse.lake.manifest import Batch, Cursor, Manifest, RecentLoss
from faultcast.warehouse.lake.queries import count_rows, rows_query
from faultcast.warehouse.lake.store import DraftStep, Lake, Step
from faultcast.warehouse.lake.trash import Trash, TrashEntry
from faultcast.warehouse.loading.differences import Difference, differences
from faultcast.warehouse.loading.events import Reject
from faultcast.warehouse.loading.loader import Loader
from faultcast.warehouse.loading.loss_limit import NO_LIMIT, DeletionLimit, ExcessiveLoss, losses_in, with_losses
from faultcast.warehouse.loading.migration import migrate_source
from faultcast.warehouse.schema import tables

log = logging.getLogger("faultcast")

_SAVED_MANIFEST = "manifest.json"


class MassDeletionError(FaultcastError):
    """A load was not accepted, since it would have removed or blanked too many records."""

    def __init__(self, message: str, removed: int) -> None:
        super().__init__(message)
        self.removed = removed


@dataclass(frozen=True)
class SourceUpdate:
    """One load of one source.

    `fingerprint` stands for all that shapes its records, `settings` for the user's part of that, and `origin` for the
    settings that say which records they are. A new origin is loaded from nothing, with no limit, and new settings may
    blank fields. `advice` ends the message of a load that is held back. A backfill gives the day that it loads `until`.
    `source_version` is as in the manifest.
    """

    step: Step
    trash: Trash
    fingerprint: str
    origin: str = ""
    limit: DeletionLimit = NO_LIMIT
    advice: str = ""
    settings: str = ""
    until: str | None = None
    source_version: str | None = None

    def run(self, load: Callable[[Loader], None]) -> Counter[str]:
        """Have `load` feed a loader, and return its count of records by table. A failure is noted for `status`."""
        try:
            migrate_source(self.step)
            return self._update(load)
        except Exception as error:
            with suppress(OSError):
                self._note_failure(error)
            raise

    def _update(self, load: Callable[[Loader], None]) -> Counter[str]:
        step = self.step
        if not step.manifest.batches:
            # With nothing to protect, a first load shows its progress at once.
            step.commit(replace(step.manifest, origin=self.origin, draft=None, needs_reload=False))
            loader = Loader(step, self.fingerprint)
            load(loader)
            self._accept(step.manifest, _counted_from_nothing(step))
            return loader.loaded
        draft = DraftStep(step, self._first_draft())
        loader = Loader(draft, self.fingerprint, None if self._has_new_origin else step.manifest)
        try:
            load(loader)
        except FaultcastError:
            with suppress(OSError):
                self._keep_progress()
            raise
        loader.keep_rejected_records()
        found = differences(step, draft.manifest)
        if excesses := self._excesses(found):
            what = " and ".join(each.description for each in excesses)
            message = f"this load would {what}, so it was held back and nothing was changed. {self.advice}"
            raise MassDeletionError(message.strip(), max(each.records for each in excesses))
        self._save_replaced(found)
        self._accept(draft.manifest, found)
        for each in (each for each in found if each.removed):
            log.warning(
                "%s %s: %s %s(s) are no longer in the source. `faultcast trash` lists what can be restored",
                step.project,
                step.name.removeprefix("source-"),
                f"{each.removed:,}",
                each.table.noun,
            )
        return loader.loaded

    @property
    def _has_new_origin(self) -> bool:
        return self.step.manifest.origin not in {"", self.origin}

    def _unintended(self, found: Sequence[Difference]) -> Sequence[Difference]:
        """Leave out what the user has asked for, by pointing the source elsewhere or changing how it is read."""
        if self._has_new_origin:
            return []
        has_new_settings = self.step.manifest.settings not in {"", self.settings}
        return [replace(each, blankings=[]) for each in found] if has_new_settings else found

    def _excesses(self, found: Sequence[Difference]) -> list[ExcessiveLoss]:
        return list(self.limit.excesses(self._unintended(found), self.step.manifest.recent_losses))

    def _first_draft(self) -> Manifest:
        """Return the draft of a load that was cut short; else the stored records, if they are sound; else nothing."""
        stored, lake = self.step.manifest, self.step.lake
        if stored.draft and stored.draft.origin == self.origin and not lake.damaged(stored.draft.batches):
            return stored.draft
        if self._has_new_origin or must_reload(self.step):
            kept = [batch for batch in stored.batches if tables()[batch.table].accumulates]
            damaged = lake.damaged(kept)
            sound = [batch for batch in kept if batch not in damaged]
            return Manifest(sound, origin=self.origin, next_sequence=_next_sequence(self.step, sound))
        return replace(stored, origin=self.origin, draft=None)

    def _keep_progress(self) -> None:
        """Show what a failed load did get, if that takes nothing away."""
        draft = self.step.manifest.draft
        if draft and not self._has_new_origin and not must_reload(self.step):
            found = differences(self.step, draft)
            if not any(each.removed for each in found) and not self._excesses(found):
                self._save_replaced(found)
                self.step.commit(replace(self._counted(draft, found), accepted_cursor=self._accepted_cursor()))

    def _accepted_cursor(self) -> Cursor:
        stored = self.step.manifest
        if stored.fingerprint != self.fingerprint:
            return {}
        return stored.cursor if stored.accepted_cursor is None else stored.accepted_cursor

    def _save_replaced(self, found: Sequence[Difference]) -> None:
        if lost := [each for each in found if each.replaced]:
            what = "; ".join(
                f"{each.removed:,} of {each.before:,} {each.table.noun}(s) removed, "
                f"{max(each.replaced - each.removed, 0):,} changed"
                for each in lost
            )
            save_source(self.step, self.trash, f"as it was before a load: {what}")

    def _accept(self, new: Manifest, found: Sequence[Difference]) -> None:
        accepted = replace(
            self._counted(new, found),
            succeeded_at=utc_now().isoformat(),
            error=None,
            failing_since=None,
            held_deletions=0,
            settings=self.settings,
            backfilled_until=self.until,
            accepted_cursor=None,
            source_version=self.source_version,
        )
        self.step.commit(accepted)

    def _counted(self, new: Manifest, found: Sequence[Difference]) -> Manifest:
        """Return a load's manifest with its counts of records, and with its losses added to the recent ones."""
        stored, rejects = self.step.manifest, _count_rejects(self.step, new)
        counts = stored.record_counts | {each.table.name: each.after for each in found} | {Reject.table: rejects}
        losses = losses_in(self._unintended(found))
        # A record that can no longer be read is lost to the forecasts too. It holds no load back, but `check` sees it.
        if rejects > (rejects_before := stored.record_counts.get(Reject.table, rejects)):
            losses.append(RecentLoss(str(utc_now().date()), Reject.table, "", rejects_before, rejects - rejects_before))
        # What was lost on purpose is not held against the next loads.
        starts_afresh = self.limit.share >= 1 or self._has_new_origin
        recent_losses = [] if starts_afresh else with_losses(stored.recent_losses, losses)
        return replace(new, record_counts=counts, recent_losses=recent_losses, failing_since=stored.failing_since)

    def _note_failure(self, error: Exception) -> None:
        stored = self.step.manifest
        cause = str(error) if isinstance(error, FaultcastError | OSError) else type(error).__name__
        failed = replace(stored, error=cause, failing_since=stored.failing_since or str(utc_now().date()))
        if isinstance(error, MassDeletionError):
            # The next load starts where the last whole one stopped, and so sees what changed while records were hidden.
            cursor = stored.cursor if stored.accepted_cursor is None else stored.accepted_cursor
            self.step.commit(replace(failed, cursor=cursor, held_deletions=error.removed, draft=None))
        else:
            self.step.commit(replace(failed, held_deletions=0))


def _count_rejects(step: Step, manifest: Manifest) -> int:
    if not (batches := manifest.batches_of(Reject.table)):
        return 0
    with quick_connection() as connection:
        return count_rows(connection, rows_query(step.lake, Reject.table, batches))


def _next_sequence(step: Step, batches: Sequence[Batch]) -> int:
    """Return a number above that of every row. It is read from the files, since the manifest may have been lost."""
    if not batches:
        return 0
    with quick_connection() as connection:
        query = f"SELECT max(_sequence) + 1 FROM {read_parquet_sql(step.lake.checked_paths(batches))}"
        return int(connection.execute(query).fetchall()[0][0] or 0)


def _counted_from_nothing(step: Step) -> list[Difference]:
    return differences(replace(step, manifest=Manifest()), step.manifest)


def must_reload(step: Step) -> bool:
    """Say whether the stored records may be incomplete, so that only a whole new load can replace them."""
    return step.manifest.needs_reload or bool(step.lake.damaged(step.manifest.batches))


def save_source(step: Step, trash: Trash, description: str) -> None:
    """Put a source's stored records in the trash, as far as their files are sound. They stay in the lake too."""
    saved = replace(step.manifest, draft=None, error=None, failing_since=None, held_deletions=0)
    if damaged := step.lake.damaged(saved.batches):
        saved = replace(saved, batches=[b for b in saved.batches if b not in damaged], cursor={}, record_counts={})
    with trash.new_entry("source", step.name, f"{step.name.removeprefix('source-')}, {description}") as folder:
        for batch, path in zip(saved.batches, step.lake.paths(saved.batches), strict=True):
            atomic.link_or_copy(path, folder / batch.file)
        atomic.write_text(folder / _SAVED_MANIFEST, saved.to_json())


def restore_source(step: Step, trash: Trash, entry: TrashEntry) -> None:
    """Put a source back as the entry has it. What it holds now goes to the trash in turn."""
    try:
        saved = Manifest.from_json((entry.folder / _SAVED_MANIFEST).read_bytes())
    except (ValueError, FileNotFoundError):
        raise DamagedError(f"{entry.folder / _SAVED_MANIFEST} is missing or damaged. Nothing was changed.") from None
    if damaged := Lake(entry.folder).damaged(saved.batches):
        raise DamagedError(f"{entry.folder / damaged[0].file} is missing or damaged. Nothing was changed.")
    if step.manifest.batches:
        save_source(step, trash, f"as it was before {entry.id} was restored")
    # The project may have been renamed since.
    restored = saved.moved_to(step.project)
    for old, new in zip(saved.batches, restored.batches, strict=True):
        atomic.link_or_copy(entry.folder / old.file, step.lake.root / new.file)
    step.commit(replace(restored, needs_reload=False))
