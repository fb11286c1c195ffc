"""The trash: what faultcast has replaced or removed, kept for a time so that it can be restored.

trash/NAME/ID/entry.json, with the entry's files beside it
"""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal
from uuid import uuid4

from faultcast.base import atomic
from faultcast.base.clock import utc_now
from faultcast.warehouse.lake.home_store import HomeStore

TrashKind = Literal["source", "forecasts", "project", "damaged"]

DEFAULT_DAYS = 14
_ENTRY_FILE = "entry.json"


@dataclass(frozen=True)
class TrashEntry:
    """One thing in the trash. `step` is the step that it belongs to, if it is not a whole project."""

    project: str
    id: str
    kind: TrashKind
    step: str
    description: str
    trashed_at: datetime
    expires_at: datetime
    _folder: Path
    _store: HomeStore

    @property
    def folder(self) -> Path:
        """The folder with its files."""
        self._store.fetch([self._folder])
        return self._folder


@dataclass(frozen=True)
class Trash:
    """One project's trash. An entry is kept for `days`, or for as long as was set when it was made if that is more."""

    _root: Path
    days: int
    _store: HomeStore

    @contextmanager
    def new_entry(self, kind: TrashKind, step: str, description: str) -> Iterator[Path]:
        """Give a folder to fill. The entry appears when the block ends: whole, or not at all."""
        now, parent = utc_now(), self._root
        draft = parent / f".{uuid4().hex}.tmp"
        atomic.make_folder(draft)
        try:
            yield draft
            details = {
                "kind": kind,
                "step": step,
                "description": description,
                "trashed_at": now.isoformat(),
                "expires_at": (now + timedelta(days=self.days)).isoformat(),
            }
            atomic.write_text(draft / _ENTRY_FILE, json.dumps(details, indent=1))
            atomic.move_into_place(draft, parent / f"{now:%Y%m%d-%H%M%S}-{uuid4().hex[:4]}")
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def entries(self) -> list[TrashEntry]:
        """Return the entries, the oldest first. One whose description is damaged is left alone, and not listed."""
        found = []
        for path in self._root.glob(f"[0-9]*/{_ENTRY_FILE}"):
            with suppress(FileNotFoundError, ValueError, TypeError, KeyError):
                details = json.loads(path.read_bytes())
                details |= {name: datetime.fromisoformat(details[name]) for name in ("trashed_at", "expires_at")}
                details["expires_at"] = max(details["expires_at"], details["trashed_at"] + timedelta(self.days))
                entry = TrashEntry(
                    self._root.name, path.parent.name, _folder=path.parent, _store=self._store, **details
                )
                found.append((entry.trashed_at, path.stat().st_mtime_ns, entry))
        return [entry for _, _, entry in sorted(found, key=lambda each: each[:2])]

    def delete(self, entry: TrashEntry) -> None:
        """Delete an entry for good. It is hidden first, so that none is ever listed with files missing."""
        hidden = entry._folder.with_name(f".{uuid4().hex}.tmp")
        with suppress(FileNotFoundError):
            entry._folder.rename(hidden)
        shutil.rmtree(hidden, ignore_errors=True)

    def take_over(self, entry: TrashEntry) -> None:
        """Move an entry here from another project's trash."""
        atomic.make_folder(self._root)
        atomic.move_into_place(entry.folder, self._root / entry.id)

    def save_expiry(self) -> None:
        """Write into each entry how long it is kept now, so that this holds once the project's settings are gone."""
        for entry in self.entries():
            details = json.loads((entry._folder / _ENTRY_FILE).read_bytes())
            if details["expires_at"] != entry.expires_at.isoformat():
                details["expires_at"] = entry.expires_at.isoformat()
                atomic.write_text(entry._folder / _ENTRY_FILE, json.dumps(details, indent=1))

    def delete_expired(self) -> None:
        """Delete the entries whose time is up, and what killed runs left over a day ago."""
        now = utc_now()
        for entry in self.entries():
            if entry.expires_at <= now:
                self.delete(entry)
        yesterday = (datetime.now() - timedelta(days=1)).timestamp()
        for draft in self._root.glob(".*.tmp"):
            with suppress(FileNotFoundError):
                if draft.stat().st_mtime < yesterday:
                    shutil.rmtree(draft, ignore_errors=True)
