"""Copies a project's local files into the bucket, where every worker can read them, and keeps those copies fresh."""

import json
import logging
import os
import socket
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from faultcast.base import atomic
from faultcast.base.errors import UsageError
from faultcast.extractors.source import is_remote
from faultcast.storage.home import Home
from faultcast.storage.layout import ORIGINS

if TYPE_CHECKING:
    from faultcast.storage.bucket.checkout import Checkout

log = logging.getLogger("faultcast")

# Each file's size and time, by its name within a source. A source that is one file has the one name "".
Stamps = dict[str, list[int]]


def copy_sources(checkout: "Checkout", name: str) -> None:
    """Store the sources that a project's file names on this disk, and have that file name the copies."""
    from faultcast.settings import reading, writing

    home = checkout.home
    path = home.project_file(name)
    try:
        sources = reading.load_project(home, name).sources()
    except UsageError:
        return
    origins, moved = _origins(home, name), {}
    for role, source in sources.items():
        original = home.root / Path(source.location).expanduser()
        if (
            is_remote(source.location)
            or not original.exists()
            or os.path.normpath(source.location) in checkout.sources_in_bucket()
        ):
            continue
        if Path(os.path.normpath(original)).is_relative_to(home.root):
            _upload(checkout, original, source.location, {})
            checkout.note_source_in_bucket(source.location)
            continue
        key = f"sources/{name}/{role}/{original.name}"
        if role == "repo" and source.kind == "git":
            from faultcast.extractors.vcs.repository import git_folder

            original = git_folder(original)
        origins[key] = {
            "host": socket.gethostname(),
            "path": str(original),
            "files": _upload(checkout, original, key, {}),
        }
        moved[role] = {"location": key}
        log.info("%s %s: copied to %s/%s, which runs read from now on", name, role, checkout.address, key)
    if moved:
        atomic.write_text(path, writing.update(reading.parse_project_file(path)[0], moved, {}))
        atomic.write_text(_origins_file(home, name), json.dumps(origins))


def refresh_copies(checkout: "Checkout", name: str) -> None:
    """Copy again each source that was given from this machine's disk, and has changed there since."""
    from faultcast.settings import reading

    if not (origins := _origins(home := checkout.home, name)):
        return
    in_use = {source.location for source in reading.load_project(home, name).sources().values()}
    for key, origin in origins.items():
        original = Path(origin["path"])
        is_here = key in in_use and origin["host"] == socket.gethostname() and original.exists()
        if is_here and _stamps(original) != origin["files"]:
            origin["files"] = _upload(checkout, original, key, origin["files"])
            atomic.write_text(_origins_file(home, name), json.dumps(origins))
            log.info("%s: %s has changed, so it was copied to the bucket again", name, original)


def _origins_file(home: Home, name: str) -> Path:
    return home.file(ORIGINS.of(name))


def _origins(home: Home, name: str) -> dict[str, dict[str, Any]]:
    with suppress(FileNotFoundError, ValueError):
        return dict(json.loads(_origins_file(home, name).read_bytes()))
    return {}


def _stamps(original: Path) -> Stamps:
    files = (path for path in original.rglob("*") if path.is_file()) if original.is_dir() else [original]
    return {
        "" if path == original else path.relative_to(original).as_posix(): [
            path.stat().st_size,
            path.stat().st_mtime_ns,
        ]
        for path in files
    }


def _upload(checkout: "Checkout", original: Path, key: str, before: Stamps) -> Stamps:
    """Make the objects under a key the same as a file or folder. A repository's objects go before its refs."""
    from faultcast.storage.s3 import side_by_side

    stamps = _stamps(original)
    keys = {file: f"{key}/{file}" if file else key for file in stamps}
    changed = {file for file in stamps if stamps[file] != before.get(file)}
    first = {file for file in changed if file.startswith("objects/")}
    for files in (first, changed - first):
        side_by_side(lambda file: checkout.bucket.upload(original / file, keys[file]), files)
    if original.is_dir():
        checkout.bucket.delete(checkout.bucket.listing(key).keys() - set(keys.values()))
    return stamps
