"""Stores one project's changes: first its large files under new names, then the catalogue that lists them."""

import logging
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from faultcast.base import checksums
from faultcast.base.errors import FaultcastError, TransientError
from faultcast.storage import layout
from faultcast.storage.bucket import catalogue
from faultcast.storage.bucket.catalogue import Catalogue, Entry
from faultcast.storage.layout import Keeping
from faultcast.storage.s3 import side_by_side
from faultcast.warehouse.lake.manifest_store import ManifestStore
from faultcast.warehouse.lake.store import writer_of

if TYPE_CHECKING:
    from faultcast.storage.bucket.checkout import Checkout

log = logging.getLogger("faultcast")


def commit_project(checkout: "Checkout", name: str, present: set[str]) -> None:
    """Store the changes to one project's files, or to the home's own. `present` has those that are on this disk."""
    base = checkout.opened_one(name)
    changed, deleted = _changes(checkout, base, present)
    if not (changed or deleted):
        if base.copies_due:
            _refresh_plain_copies(checkout, catalogue.read(checkout.bucket, name))
        return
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
            catalogue.collect_garbage(checkout.bucket, stored, base)


def listed_files(root: Path, project: str) -> set[str] | None:
    """Return the batches that a project's manifests on this disk list, or None if one of those cannot be read."""
    store = ManifestStore(root / "lake", project)
    try:
        return {
            f"lake/{file}" for manifest in filter(None, map(store.read, store.steps())) for file in manifest.files()
        }
    except FaultcastError:
        return None


def _changes(checkout: "Checkout", base: Catalogue, present: set[str]) -> tuple[set[str], set[str]]:
    """Return the files that were written, and those that were deleted. One that was never fetched is neither."""
    changed = {file for file in present if _differs(checkout.root / file, base.files.get(file))}
    deleted = {file for file in base.files.keys() - present if base.files[file].key is None or file in checkout.brought}
    if changed or deleted:
        deleted |= _no_longer_wanted(checkout.root, base, present, changed | deleted)
    return changed - deleted, deleted


def _refresh_plain_copies(checkout: "Checkout", stored: Catalogue) -> None:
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
        for file in (file for file in files - listed if layout.place_of(file) is layout.BATCH):
            if file not in present or f"lake/_manifests/{base.name}/{writer_of(Path(file))}.json" in present:
                unwanted.add(file)
    in_trash = (file for file in files - present if file.startswith("trash/"))
    return unwanted | {file for file in in_trash if "/".join([*file.split("/")[:3], "entry.json"]) not in present}


def _store(checkout: "Checkout", name: str, file: str) -> Entry:
    path = checkout.root / file
    status = path.stat()
    if layout.place_of(file).keeping is Keeping.IN_CATALOGUE or not status.st_size:
        return Entry(path.read_bytes().decode("latin-1"), modified=status.st_mtime_ns)
    checkout.bucket.upload(path, key := catalogue.new_key(name))
    return Entry(None, key, status.st_size, checksums.checksum(path), status.st_mtime_ns)
