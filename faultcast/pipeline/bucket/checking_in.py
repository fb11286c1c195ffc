"""Stores what has changed in a checkout: first the large files under new names, then the catalogue that lists them."""

import logging
import os
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from uuid import uuid4

from faultcast.base import checksums
from faultcast.base.errors import ConflictError, FaultcastError, TransientError
from faultcast.pipeline.bucket import catalogue, layout
from faultcast.pipeline.bucket.catalogue import Catalogue, Entry
from faultcast.pipeline.bucket.checkout import STATE, Checkout, listed_files
from faultcast.pipeline.bucket.source_copies import copy_sources
from faultcast.pipeline.bucket.store import Bucket, side_by_side
from faultcast.settings.home import DEFAULTS
from faultcast.warehouse.lake.store import writer_of

log = logging.getLogger("faultcast")

_NOT_STORED = {STATE, "_locks", "_scratch"}


class StoringCheckout(Checkout):
    """A checkout whose changes can be stored."""

    def check_in(self) -> None:
        """Store what has changed here."""
        _check_in(self)


def _check_in(checkout: Checkout) -> None:
    """Store each project's changes, its settings, and then the home's own.

    The order is such that a kill at any point leaves something twice, and never nothing.
    """
    names = [name for name in checkout.opened() if name != layout.HOME]
    edited = [name for name in (*names, DEFAULTS) if _settings(checkout, name) != checkout.settings_as_read(name)[0]]
    gone = [name for name in edited if _settings(checkout, name) is None]
    written = [name for name in edited if name not in gone]
    if written and not checkout.opened()[layout.HOME].etag:
        _check_conditional_puts(checkout.bucket)
    for name in (name for name in written if name != DEFAULTS):
        copy_sources(checkout.home, name)
    found = _files_by_owner(checkout)
    # Those that are emptied come after those that take their data. A removed project's settings are in its own trash,
    # and so that is stored before they are deleted; a renamed one's are under its new name by then.
    emptied = [name for name in names if not checkout.home.salt_file(name).exists()]
    side_by_side(lambda name: _commit(checkout, name, found[name]), (name for name in names if name not in emptied))
    if not written:
        side_by_side(lambda name: _commit(checkout, name, found[name]), emptied)
    for name in written:
        _put_settings(checkout, name)
    for name in gone:
        checkout.bucket.delete([f"projects/{name}.toml"])
        (checkout.root / STATE / f"{name}.toml").unlink()
    for name in emptied if written else ():
        _commit(checkout, name, found[name])
    _commit(checkout, layout.HOME, found[layout.HOME])


def _settings(checkout: Checkout, name: str) -> bytes | None:
    with suppress(FileNotFoundError):
        return (checkout.root / "projects" / f"{name}.toml").read_bytes()
    return None


def _put_settings(checkout: Checkout, name: str) -> None:
    key, content = f"projects/{name}.toml", _settings(checkout, name) or b""
    try:
        etag = checkout.bucket.replace(key, content, checkout.settings_as_read(name)[1])
    except ConflictError:
        # A put whose answer was lost is sent again, and then meets itself.
        stored, etag = checkout.bucket.read(key) or (None, "")
        if stored != content:
            raise
    checkout.remember_settings(name, content, etag)


def _check_conditional_puts(bucket: Bucket) -> None:
    """Refuse a store that would let a stale run overwrite newer work."""
    key = f"data/{layout.HOME}/{uuid4().hex}"
    with suppress(ConflictError):
        bucket.replace(key, b"1", None)
    try:
        bucket.replace(key, b"2", None)
    except ConflictError:
        return
    finally:
        bucket.delete([key])
    raise FaultcastError(f"The store of {bucket.address} ignores conditional puts (If-None-Match), which a home needs.")


def _files_by_owner(checkout: Checkout) -> defaultdict[str, set[str]]:
    found, index_file = defaultdict(set), f"reports/{checkout.home.index_file.name}"
    for folder, inner, files in os.walk(checkout.root):
        inner[:] = [name for name in inner if name not in _NOT_STORED]
        prefix = f"{folder}/".removeprefix(f"{checkout.root}/")
        for file in (prefix + name for name in files):
            if owner := layout.owner(file, index_file):
                found[owner].add(file)
    return found


def _commit(checkout: Checkout, name: str, present: set[str]) -> None:
    base, root = checkout.opened_one(name), checkout.root
    changed = {file for file in present if _differs(root / file, base.files.get(file))}
    deleted = {file for file in base.files.keys() - present if base.files[file].key is None or file in checkout.brought}
    if not (changed or deleted):
        if base.copies_due:
            _refresh_plain_copies(checkout, catalogue.read(checkout.bucket, name))
        return
    deleted |= _no_longer_wanted(root, base, present, changed | deleted)
    changed -= deleted
    entries = dict(zip(changed, side_by_side(lambda file: _store(checkout, name, file), changed), strict=True))
    stored = catalogue.commit(checkout.bucket, base, entries | dict.fromkeys(deleted & base.files.keys()))
    checkout.brought |= changed
    # What others have added meanwhile is not on this disk, so the next commit is merged with it again.
    mine = {file: entry for file, entry in (base.files | entries).items() if file not in deleted}
    checkout.remember(stored if stored.files == mine and not stored.copies_due else replace(base, files=mine))
    _refresh_plain_copies(checkout, stored)
    if base.retired.keys() - stored.retired.keys() or any(entry.key for entry in entries.values()):
        # The work is stored. If the tidying fails, a later commit does it.
        with suppress(TransientError):
            catalogue.collect_garbage(checkout.bucket, stored)


def _refresh_plain_copies(checkout: Checkout, stored: Catalogue) -> None:
    """Make the plain copies that are due. If that fails, as with a login that only reads, they stay due."""
    try:
        catalogue.refresh_plain_copies(checkout.bucket, stored)
    except FaultcastError as error:
        log.warning(
            "%s: the copy of %s is behind until the next run. %s", checkout.address, stored.copies_due[0], error
        )


def _differs(path: Path, entry: Entry | None) -> bool:
    if entry is None:
        return True
    if entry.text is not None:
        return path.read_bytes().decode("latin-1") != entry.text
    status = path.stat()
    return (status.st_size, status.st_mtime_ns) != (entry.size, entry.modified)


def _no_longer_wanted(root: Path, base: Catalogue, present: set[str], touched: set[str]) -> set[str]:
    """Return the batches that their own step's manifest has dropped, and the files of trash entries that are gone."""
    files, unwanted = base.files.keys() | present, set()
    if any(file.startswith("lake/_manifests/") for file in touched) and (listed := listed_files(root, base.name)):
        for file in (file for file in files - listed if layout.is_table(file)):
            if file not in present or f"lake/_manifests/{base.name}/{writer_of(Path(file))}.json" in present:
                unwanted.add(file)
    in_trash = (file for file in files - present if file.startswith("trash/"))
    return unwanted | {file for file in in_trash if "/".join([*file.split("/")[:3], "entry.json"]) not in present}


def _store(checkout: Checkout, name: str, file: str) -> Entry:
    path = checkout.root / file
    status = path.stat()
    if layout.is_small(file) or not status.st_size:
        return Entry(path.read_bytes().decode("latin-1"), modified=status.st_mtime_ns)
    checkout.bucket.upload(path, key := f"data/{name}/{uuid4().hex}")
    return Entry(None, key, status.st_size, checksums.checksum(path), status.st_mtime_ns)
