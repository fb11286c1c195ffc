"""Copies a whole home while runs go on, as a backup or to move it."""

import logging
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from faultcast.base import atomic
from faultcast.base.addresses import shown
from faultcast.base.errors import DamagedError, TransientError, UsageError
from faultcast.base.progress import advance
from faultcast.base.progress_display import showing_progress
from faultcast.pipeline.admin.remove import delete_files
from faultcast.pipeline.admin.users_files import copy_users_files, point_at_own_sources
from faultcast.pipeline.alerts.delivery import outbox_lock
from faultcast.settings.salt import keep_salt, stored_salt
from faultcast.storage import layout
from faultcast.storage.home import Home
from faultcast.storage.opening import opened
from faultcast.warehouse.lake.manifest import Batch, Manifest

log = logging.getLogger("faultcast")

_UNFINISHED = "This home is a copy that was cut short. Give the same `faultcast backup` or `move` again to finish it."
_MOVING = "This home is being moved. If that was cut short, give the same `faultcast move` again, or `move --undo`."
_OF_THE_HOME = ("warehouse.duckdb", "lake/published.json", "lake/format.json", "lake/id", layout.REMOVED.of())
# How often the projects that were added, renamed or removed during a copy are gone over again.
MAX_ROUNDS = 10

_Identity = tuple[bytes | None, str | None]


def backup(home: Home, destination: str) -> int:
    """Copy a home to an empty folder or prefix, which is then a home of its own. Return how many projects it has."""
    with opened(destination, even_if_closed=True) as target:
        _check_destination(home, target)
        return _copy(home, target)


def move(home: Home, destination: str) -> int:
    """Copy a home as `backup` does, and close it, so that no later run writes where nobody looks."""
    with opened(destination, even_if_closed=True) as target:
        _check_destination(home, target)
        atomic.write_text(home.closed_notice, _MOVING)
        try:
            home.commit()
            count = _copy(home, target)
            target.commit()
        except BaseException:
            home.closed_notice.unlink(missing_ok=True)
            raise
        notice = f"This home has moved to {shown(target.root)}. Give that as --home or FAULTCAST_HOME."
        atomic.write_text(home.closed_notice, f"{notice} To use it here again, run `faultcast move --undo`.")
        return count


def reopen(home: Home) -> None:
    """Let a home that was moved away be used again."""
    if not (path := home.closed_notice).exists() or _is_unfinished(home):
        raise UsageError(f"{home.root} was not moved away.")
    path.unlink()


def _is_unfinished(home: Home) -> bool:
    return (path := home.closed_notice).exists() and path.read_bytes() == _UNFINISHED.encode()


def _check_destination(home: Home, target: Home) -> None:
    if home.closed_notice.exists() and (notice := home.closed_notice.read_text(encoding="utf-8")) != _MOVING:
        raise UsageError(notice)
    if not home.lake().projects():
        home.chosen()
    here, there = (Path(shown(each.root)) for each in (home, target))
    if there.is_relative_to(here) or here.is_relative_to(there):
        raise UsageError(f"{target.root} overlaps the home itself. Choose a place outside it.")
    if not (target.is_empty() or _is_unfinished(target)):
        raise UsageError(f"{target.root} is not empty, and nothing is overwritten. Choose a new folder or prefix.")


def _copy(home: Home, target: Home) -> int:
    """Copy the warehouse first, so that the copy's lake is never behind it, as in any home."""
    atomic.write_text(target.closed_notice, _UNFINISHED)
    target.commit()
    with home.lake().publishing():
        own = [home.root / name for name in (*_OF_THE_HOME, *(place.of() for place in layout.DEMOS))]
        own += [path for path in home.exports.glob("*") if layout.locate(f"{home.exports.name}/{path.name}")]
        _copy_files(home, target, [*own, home.index_file, home.defaults_file])
    target.commit()
    copied: dict[str, _Identity] = {}
    for _ in range(MAX_ROUNDS):
        home.reload()
        names = {*copied, *home.projects(), *home.lake().projects(), *home.lake().projects_in_trash()}
        if not (due := sorted(name for name in names if copied.get(name) != _identity(home, name))):
            break
        with showing_progress("projects"):
            for number, name in enumerate(due, 1):
                for each in (home, target):
                    each.reload()
                copied[name] = _copy_project(home, target, name)
                target.commit()
                advance(number, len(due))
    else:
        raise TransientError("Projects kept being added, renamed or removed during the copy. Give the command again.")
    copy_users_files(home, target)
    target.closed_notice.unlink()
    return len(home.projects())


def _identity(home: Home, name: str) -> _Identity:
    """Return what changes when a project is added, renamed or removed."""
    path = home.project_file(name)
    return path.read_bytes() if path.exists() else None, stored_salt(home, name)


def _copy_project(home: Home, target: Home, name: str) -> _Identity:
    """Copy a project as of one instant: its manifests are read between two steps, and its files are kept meanwhile."""
    lake = home.lake()
    with target.lake().idle(name):
        delete_files(target, name)
        target.project_file(name).unlink(missing_ok=True)
    with lake.in_use(name):
        identity, manifests = _identity(home, name), _manifests_at_one_instant(home, name)
        for path, content in manifests.items():
            atomic.make_folder((copy := target.root / path.relative_to(home.root)).parent)
            copy.write_bytes(content)
        copied = target.lake()
        try:
            batches = [batch for manifest in copied.manifests(name).values() for batch in _batches(manifest)]
            files = lake.paths(batches) if manifests else lake.files(name)
        except DamagedError:
            batches, files = [], lake.files(name)
        with outbox_lock(home, name):
            _copy_files(home, target, [home.outbox_file(name)])
        folders = (home.root / place.of(name) for place in (layout.TRASH, layout.ORIGINS))
        small = (lake.step_log(name), home.report_file(name), home.project_file(name))
        _copy_files(home, target, [*files, *folders, *small])
        if salt := stored_salt(home, name):
            keep_salt(target, name, salt)
        point_at_own_sources(home, target, name)
    for batch in copied.damaged(batches)[:1]:
        log.warning("%s: lake/%s is missing or damaged, in the home and so in its copy", name, batch.file)
    return identity


def _manifests_at_one_instant(home: Home, name: str) -> dict[Path, bytes]:
    """Read a project's manifests until two readings agree."""

    def read() -> dict[Path, bytes]:
        folders = home.lake().manifest_store(name).folders
        return {path: path.read_bytes() for folder in folders for path in folder.glob("*.json")}

    found = read()
    while found != (again := read()):
        found = again
    return found


def _batches(manifest: Manifest) -> list[Batch]:
    return [*manifest.batches, *(manifest.draft.batches if manifest.draft else ())]


def _copy_files(home: Home, target: Home, paths: Iterable[Path]) -> None:
    for path in map(home.file, paths):
        for file in (path, *path.rglob("*")) if path.is_dir() else [path]:
            copy = target.root / file.relative_to(home.root)
            # An entry of the trash may expire while it is being copied.
            with suppress(FileNotFoundError):
                if file.is_dir():
                    atomic.make_folder(copy)
                elif file.exists():
                    atomic.make_folder(copy.parent)
                    _copy_file(file, copy)


def _copy_file(file: Path, copy: Path) -> None:
    """Copy a file with its time. If it is replaced meanwhile, the copy is all of the old one."""
    with file.open("rb") as source, copy.open("wb") as output:
        shutil.copyfileobj(source, output, 1 << 20)
        status = os.fstat(source.fileno())
    os.utime(copy, ns=(status.st_atime_ns, status.st_mtime_ns))
    atomic.sync(copy)
