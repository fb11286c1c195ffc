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
    folder: Path


@dataclass(frozen=True)
class Trash:
    """One project's trash. An entry is kept for `days`, or for as long as was set when it was made if that is more."""

    root: Path
    project: str
    days: int = 0

    @contextmanager
    def new_entry(self, kind: TrashKind, step: str, description: str) -> Iterator[Path]:
        """Give a folder to fill. The entry appears when the block ends: whole, or not at all."""
        now, parent = utc_now(), self.root / self.project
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
        for path in (self.root / self.project).glob(f"[0-9]*/{_ENTRY_FILE}"):
            with suppress(FileNotFoundError, ValueError, TypeError, KeyError):
                details = json.loads(path.read_bytes())
                details |= {name: datetime.fromisoformat(details[name]) for name in ("trashed_at", "expires_at")}
                details["expires_at"] = max(details["expires_at"], details["trashed_at"] + timedelta(self.days))
                entry = TrashEntry(project=self.project, id=path.parent.name, folder=path.parent, **details)
                found.append((entry.trashed_at, path.stat().st_mtime_ns, entry))
        return [entry for _, _, entry in sorted(found, key=lambda each: each[:2])]

    def delete(self, entry: TrashEntry) -> None:
        """Delete an entry for good. It is hidden first, so that none is ever listed with files missing."""
        hidden = entry.folder.with_name(f".{uuid4().hex}.tmp")
        with suppress(FileNotFoundError):
            entry.folder.rename(hidden)
        shutil.rmtree(hidden, ignore_errors=True)

    def save_expiry(self) -> None:
        """Write into each entry how long it is kept now, so that this holds once the project's settings are gone."""
        for entry in self.entries():
            details = json.loads((entry.folder / _ENTRY_FILE).read_bytes())
            if details["expires_at"] != entry.expires_at.isoformat():
                details["expires_at"] = entry.expires_at.isoformat()
                atomic.write_text(entry.folder / _ENTRY_FILE, json.dumps(details, indent=1))

    def delete_expired(self) -> None:
        """Delete the entries whose time is up, and what killed runs left over a day ago."""
        now = utc_now()
        for entry in self.entries():
            if entry.expires_at <= now:
                self.delete(entry)
        yesterday = (datetime.now() - timedelta(days=1)).timestamp()
        for draft in (self.root / self.project).glob(".*.tmp"):
            with suppress(FileNotFoundError):
                if draft.stat().st_mtime < yesterday:
                    shutil.rmtree(draft, ignore_errors=True)


def projects_in_trash(root: Path) -> list[str]:
    """Return the projects that have a folder in the trash, removed ones included."""
    return sorted(path.name for path in root.glob("*") if path.is_dir())
