"""Updates what is stored of a source, without ever losing records to a fault.

A load is written to a draft, which readers do not see. When it ends, the draft is compared with the stored records.
It replaces them unless too many would go, and whatever it replaces is put in the trash.
"""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from faultcast.warehouse import atomic
from faultcast.warehouse.clock import utc_now
from faultcast.warehouse.database import quick_connection, read_parquet_sql
from faultcast.warehouse.differences import Difference, differences
from faultcast.warehouse.errors import DamagedError, FaultcastError
from faultcast.warehouse.lake import DraftStep, Step
from faultcast.warehouse.loader import Loader
from faultcast.warehouse.manifest import Batch, Manifest
from faultcast.warehouse.migration import migrate_source
from faultcast.warehouse.schema import tables
from faultcast.warehouse.trash import Entry, Trash

log = logging.getLogger("faultcast")

_SAVED_MANIFEST = "manifest.json"


@dataclass(frozen=True)
class DeletionLimit:
    """A load may remove `share` of a table's records, or `floor` of them if that is more."""

    share: float = 1.0
    floor: int = 0

    def is_exceeded(self, difference: Difference) -> bool:
        """Say whether a load removes too many."""
        return difference.removed > max(self.floor, self.share * difference.before)


class MassDeletionError(FaultcastError):
    """A load was not accepted, since it would have removed too many records."""

    def __init__(self, message: str, removed: int) -> None:
        super().__init__(message)
        self.removed = removed


@dataclass(frozen=True)
class SourceUpdate:
    """One load of one source.

    `fingerprint` stands for all settings that shape its records, and `origin` for those that say which records they
    are. A new origin is loaded from nothing, with no limit. `advice` ends the message of a load that is held back.
    """

    step: Step
    trash: Trash
    fingerprint: str
    origin: str = ""
    limit: DeletionLimit = DeletionLimit()
    advice: str = ""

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
        if not self._has_new_origin and (too_many := [each for each in found if self.limit.is_exceeded(each)]):
            raise MassDeletionError(self._held_message(too_many), sum(each.removed for each in too_many))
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
            if not any(each.removed for each in found):
                self._save_replaced(found)
                self.step.commit(replace(draft, record_counts=self._record_counts(found)))

    def _save_replaced(self, found: Sequence[Difference]) -> None:
        if lost := [each for each in found if each.replaced]:
            what = "; ".join(
                f"{each.removed:,} of {each.before:,} {each.table.noun}(s) removed, "
                f"{max(each.replaced - each.removed, 0):,} changed"
                for each in lost
            )
            save_source(self.step, self.trash, f"as it was before a load: {what}")

    def _accept(self, new: Manifest, found: Sequence[Difference]) -> None:
        counts, now = self._record_counts(found), utc_now().isoformat()
        self.step.commit(replace(new, record_counts=counts, succeeded_at=now, error=None, held_deletions=0))

    def _record_counts(self, found: Sequence[Difference]) -> dict[str, int]:
        return self.step.manifest.record_counts | {each.table.name: each.after for each in found}

    def _held_message(self, too_many: Sequence[Difference]) -> str:
        what = " and ".join(f"{each.removed:,} of the {each.before:,} stored {each.table.noun}(s)" for each in too_many)
        return f"this load would remove {what}, so it was held back and nothing was changed. {self.advice}".strip()

    def _note_failure(self, error: Exception) -> None:
        cause = str(error) if isinstance(error, FaultcastError | OSError) else type(error).__name__
        if isinstance(error, MassDeletionError):
            # The next load starts from the stored cursor, and so sees whatever changed while records were hidden.
            self.step.commit(replace(self.step.manifest, error=cause, held_deletions=error.removed, draft=None))
        else:
            self.step.commit(replace(self.step.manifest, error=cause, held_deletions=0))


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
    saved = replace(step.manifest, draft=None, error=None, held_deletions=0)
    if damaged := step.lake.damaged(saved.batches):
        saved = replace(saved, batches=[b for b in saved.batches if b not in damaged], cursor={}, record_counts={})
    with trash.new_entry("source", step.name, f"{step.name.removeprefix('source-')}, {description}") as folder:
        for batch in saved.batches:
            atomic.link_or_copy(step.lake.root / batch.file, folder / batch.file)
        atomic.write_text(folder / _SAVED_MANIFEST, saved.to_json())


def restore_source(step: Step, trash: Trash, entry: Entry) -> None:
    """Put a source back as the entry has it. What it holds now goes to the trash in turn."""
    try:
        saved = Manifest.from_json((entry.folder / _SAVED_MANIFEST).read_bytes())
    except (ValueError, FileNotFoundError):
        raise DamagedError(f"{entry.folder / _SAVED_MANIFEST} is missing or damaged. Nothing was changed.") from None
    if damaged := step.lake.damaged(saved.batches, entry.folder):
        raise DamagedError(f"{entry.folder / damaged[0].file} is missing or damaged. Nothing was changed.")
    if step.manifest.batches:
        save_source(step, trash, f"as it was before {entry.id} was restored")
    for batch in saved.batches:
        atomic.link_or_copy(entry.folder / batch.file, step.lake.root / batch.file)
    step.commit(replace(saved, needs_reload=False))
