"""What a bucket holds of one project. Replacing its catalogue, if nobody else has, is the only commit."""

import gzip
import json
import logging
import random
import re
import time
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from uuid import uuid4

from faultcast.base.errors import ConflictError, DamagedError, FaultcastError
from faultcast.storage import layout
from faultcast.storage.layout import Merging
from faultcast.storage.s3 import Bucket, side_by_side

log = logging.getLogger("faultcast")

FORMAT = 1
FOLDER, SUFFIX = "catalogues", ".json.gz"
# A replaced object stays this long, for whoever is still reading by an older catalogue.
GRACE_SECONDS = 24 * 3600
MAX_TRIES = 20


@dataclass(frozen=True)
class Entry:
    """One file: its `text`, or else the `key` of its object. `modified` is in nanoseconds."""

    text: str | None = None
    key: str | None = None
    size: int = 0
    checksum: int = 0
    modified: int = field(default=0, compare=False)


# A file's new entry, or None if it was deleted.
Changes = Mapping[str, Entry | None]


@dataclass(frozen=True)
class Catalogue:
    """`retired` has when each replaced object was dropped, and `copies_due` the files whose plain copies are behind.

    `names_taken` has the files that get no plain copy, since somebody else's object had the name first.
    """

    name: str
    files: dict[str, Entry] = field(default_factory=dict)
    retired: dict[str, float] = field(default_factory=dict)
    copies_due: list[str] = field(default_factory=list)
    etag: str | None = None
    names_taken: list[str] = field(default_factory=list)

    def keys(self) -> set[str]:
        """Return the objects that it lists, or has lately dropped."""
        return {entry.key for entry in self.files.values() if entry.key} | self.retired.keys()

    def to_bytes(self) -> bytes:
        """Return it as it is stored. Gzip's checksum shows any damage."""
        files = {file: vars(entry) for file, entry in self.files.items()}
        fields = {"format": FORMAT, "files": files, "retired": self.retired, "copies_due": self.copies_due}
        return gzip.compress(json.dumps(fields | {"names_taken": self.names_taken}).encode(), compresslevel=4)

    @classmethod
    def from_bytes(cls, name: str, content: bytes, etag: str | None) -> "Catalogue":
        """Read a stored catalogue. Raises DamagedError if it is damaged."""
        try:
            fields = json.loads(gzip.decompress(content))
            if fields["format"] > FORMAT:
                raise FaultcastError("A newer faultcast has written to this bucket. Upgrade faultcast.")
            files = {file: Entry(**entry) for file, entry in fields["files"].items()}
            if any(file.startswith("/") or ".." in file.split("/") for file in files):
                raise ValueError
            return cls(name, files, fields["retired"], fields["copies_due"], etag, fields.get("names_taken", []))
        except (OSError, EOFError, zlib.error, ValueError, TypeError, KeyError):
            raise DamagedError(
                f"{key_of(name)} in the bucket is damaged. Nothing was changed. Put back an earlier version of that "
                "object, or restore a backup."
            ) from None


def key_of(name: str) -> str:
    """Return the key of a project's catalogue."""
    return f"{FOLDER}/{name}{SUFFIX}"


def new_key(name: str) -> str:
    """Return the key for a new object of a project. Its form marks it as faultcast's even if no catalogue gets to."""
    return f"data/{name}/{uuid4().hex}.faultcast"


def is_own_key(key: str) -> bool:
    """Say whether `new_key` made a key."""
    return bool(re.fullmatch(r"data/[^/]+/[0-9a-f]{32}\.faultcast", key))


def read(bucket: Bucket, name: str) -> Catalogue:
    """Return the newest catalogue of a project, which is empty if it has none."""
    stored = bucket.read(key_of(name))
    return Catalogue.from_bytes(name, *stored) if stored else Catalogue(name)


def commit(bucket: Bucket, base: Catalogue, changes: Changes) -> Catalogue:
    """Store changes that were made to `base`, beside any that others have made since to other files.

    Raises ConflictError, and stores nothing, if another run has changed one of the same files.
    """
    newest = base
    for attempt in range(MAX_TRIES):
        merged = _with_copies_due(bucket, _merged(base, changes, newest), changes, newest)
        try:
            return _put(bucket, merged)
        except ConflictError:
            time.sleep(random.uniform(0, 0.02 * attempt))
            newest = read(bucket, base.name)
    if newest.etag == base.etag:
        raise bucket.refuses_right_etags()
    raise ConflictError(f"Too many runs are storing their work on {base.name} at once. Run this again.")


def refresh_plain_copies(bucket: Bucket, catalogue: Catalogue) -> None:
    """Make the copies that are due. If a run commits meanwhile, they are made again, so that an old one never stays."""
    due = set(catalogue.copies_due)
    for _ in range(MAX_TRIES if due else 0):
        entries = {file: catalogue.files.get(file) for file in due}
        copies = [(entry.key, file, entry.size) for file, entry in entries.items() if entry and entry.key]
        side_by_side(lambda copy: bucket.copy(*copy), copies)
        bucket.delete(file for file, entry in entries.items() if not entry)
        try:
            _put(bucket, replace(catalogue, copies_due=[]))
            return
        except ConflictError:
            catalogue = read(bucket, catalogue.name)
            due |= set(catalogue.copies_due)


def collect_garbage(bucket: Bucket, catalogue: Catalogue, before: Catalogue) -> None:
    """Delete the objects that were replaced, or that a killed run left, over a day ago."""
    kept, long_ago = catalogue.keys(), time.time() - GRACE_SECONDS
    bucket.delete(
        key
        for key, about in bucket.listing(f"data/{catalogue.name}").items()
        if key not in kept and about.modified < long_ago and (key in before.retired or is_own_key(key))
    )


def _put(bucket: Bucket, catalogue: Catalogue) -> Catalogue:
    return replace(catalogue, etag=bucket.replace(key_of(catalogue.name), catalogue.to_bytes(), catalogue.etag))


def _merged(base: Catalogue, changes: Changes, newest: Catalogue) -> Catalogue:
    files, now = dict(newest.files), time.time()
    was_removed = layout.SALT.of(base.name) in base.files.keys() - files.keys()
    for file, mine in changes.items():
        merging = layout.place_of(file).merging
        before, theirs = base.files.get(file), newest.files.get(file)
        if theirs == mine:
            continue
        if was_removed or (theirs != before and merging is Merging.CONFLICT):
            what = "the warehouse" if base.name == layout.HOME else base.name
            raise ConflictError(f"Another run stored newer work on {what} first, and that stands. Run this again.")
        if merging is Merging.APPEND and mine and theirs and theirs != before:
            added = str(mine.text).removeprefix(str(before.text) if before else "")
            files[file] = replace(mine, text=f"{theirs.text}\n{added.lstrip()}")
        elif theirs == before and mine:
            files[file] = mine
        elif theirs == before:
            del files[file]
    dropped = {entry.key for entry in newest.files.values()} - {entry.key for entry in files.values()}
    retired = {key: since for key, since in newest.retired.items() if since > now - GRACE_SECONDS}
    retired |= dict.fromkeys(filter(None, dropped), now)
    return replace(newest, files=files, retired=retired)


def _with_copies_due(bucket: Bucket, merged: Catalogue, changes: Changes, before: Catalogue) -> Catalogue:
    """Note the plain copies that the changes outdate, but for those whose names others have taken."""
    changed = {file for file in changes if layout.place_of(file).has_plain_copy}
    ours = (before.files.keys() | before.copies_due) - set(before.names_taken)
    taken = {file for file in changed - ours if bucket.head(file)}
    for file in sorted(taken):
        log.warning("%s/%s is not faultcast's, so it stays, and the home's own is not put there", bucket.address, file)
    return replace(
        merged,
        copies_due=sorted({*before.copies_due, *changed - taken}),
        names_taken=sorted(set(before.names_taken) - changed | taken),
    )
