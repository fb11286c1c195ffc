"""Stores what has changed in a checkout.

A bucket cannot change several objects at once, and a run may be killed between any two. So the work goes in stages,
each of which adds before a later one takes away. A kill then leaves something twice, and never nothing.
"""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING
from uuid import uuid4

from faultcast.base.errors import ConflictError, FaultcastError
from faultcast.storage import layout
from faultcast.storage.bucket.catalogue import new_key
from faultcast.storage.bucket.project_commit import commit_project
from faultcast.storage.home import DEFAULTS
from faultcast.storage.layout import Keeping
from faultcast.storage.s3 import Bucket, side_by_side

if TYPE_CHECKING:
    from faultcast.storage.bucket.checkout import Checkout


@dataclass(frozen=True)
class _Plan:
    """What there is to store, by project.

    A project is `emptied` if it has lost its salt, which goes with all its data: it was removed, or renamed.
    """

    files: Mapping[str, set[str]]
    with_data: list[str]
    emptied: list[str]
    new_settings: list[str]
    deleted_settings: list[str]

    @property
    def removed(self) -> list[str]:
        """The emptied projects whose data went to their own trash."""
        return [] if self.new_settings else self.emptied

    @property
    def renamed(self) -> list[str]:
        """The emptied projects whose data went to another name, which has new settings."""
        return self.emptied if self.new_settings else []


def check_in(checkout: "Checkout") -> None:
    """Store each project's changes, its settings, and then the home's own.

    Raises FaultcastError, once all else is stored, if a file was written that a bucket has no place for.
    """
    edited = _edited_settings(checkout)
    new_settings = [name for name in edited if _settings(checkout, name) is not None]
    files, homeless = _files_by_owner(checkout)
    if (new_settings or files.get(layout.HOME)) and not checkout.opened_one(layout.HOME).etag:
        _check_conditional_puts(checkout.bucket)
    projects = sorted((files.keys() | checkout.opened().keys()) - {layout.HOME})
    emptied = [name for name in projects if not checkout.home.salt_file(name).exists()]
    with_data = [name for name in projects if name not in emptied]
    plan = _Plan(files, with_data, emptied, new_settings, [name for name in edited if name not in new_settings])
    for stage in _STAGES:
        stage(checkout, plan)
    if homeless:
        raise FaultcastError(f"{checkout.address} has no place for {min(homeless)}, so that file was not stored.")


def _store_data(checkout: "Checkout", plan: _Plan) -> None:
    """Store the projects' data first, so that no settings appear without it, and none is only under an old name."""
    _commit_all(checkout, plan, plan.with_data)


def _store_removals(checkout: "Checkout", plan: _Plan) -> None:
    """Store a removed project's trash, which has its settings, before those are deleted."""
    _commit_all(checkout, plan, plan.removed)


def _replace_settings(checkout: "Checkout", plan: _Plan) -> None:
    """Store the new project files, and only then delete the old: a renamed project always has one."""
    for name in plan.new_settings:
        _put_settings(checkout, name)
    for name in plan.deleted_settings:
        checkout.bucket.delete([layout.SETTINGS.of(name)])
        checkout.forget_settings(name)


def _empty_old_names(checkout: "Checkout", plan: _Plan) -> None:
    """Take a renamed project's data from its old name, now that the new one has that and the settings."""
    _commit_all(checkout, plan, plan.renamed)


def _store_warehouse(checkout: "Checkout", plan: _Plan) -> None:
    """Store the home's own files last, so that the warehouse is never ahead of the lake."""
    _commit_all(checkout, plan, [layout.HOME])


_STAGES = (_store_data, _store_removals, _replace_settings, _empty_old_names, _store_warehouse)


def _commit_all(checkout: "Checkout", plan: _Plan, names: Iterable[str]) -> None:
    side_by_side(lambda name: commit_project(checkout, name, plan.files.get(name, set())), names)


def _edited_settings(checkout: "Checkout") -> list[str]:
    """Return the projects whose files were written or deleted here, with DEFAULTS if the shared settings were."""
    written = {path.stem for path in (checkout.root / "projects").glob("*.toml")}
    names = sorted({*written, *checkout.opened(), DEFAULTS} - {layout.HOME})
    return [name for name in names if _settings(checkout, name) != checkout.settings_as_read(name)[0]]


def _settings(checkout: "Checkout", name: str) -> bytes | None:
    with suppress(FileNotFoundError):
        return (checkout.root / layout.SETTINGS.of(name)).read_bytes()
    return None


def _put_settings(checkout: "Checkout", name: str) -> None:
    key, content = layout.SETTINGS.of(name), _settings(checkout, name) or b""
    try:
        etag = checkout.bucket.replace(key, content, checkout.settings_as_read(name)[1])
    except ConflictError:
        # A put whose answer was lost is sent again, and then meets itself.
        stored, etag = checkout.bucket.read(key) or (None, "")
        if stored != content:
            raise
    checkout.remember_settings(name, content, etag)


def _check_conditional_puts(bucket: Bucket) -> None:
    """Refuse a store that would let a stale run overwrite newer work, or would let no run store any."""
    key = new_key(layout.HOME)
    with suppress(ConflictError):
        bucket.replace(key, b"1", None)
    try:
        for wrong_etag in (None, f'"{uuid4().hex}"'):
            with suppress(ConflictError):
                bucket.replace(key, b"2", wrong_etag)
                header = "If-Match" if wrong_etag else "If-None-Match"
                raise FaultcastError(
                    f"The store of {bucket.address} ignores conditional puts ({header}), which a home needs."
                )
        try:
            bucket.replace(key, b"3", (bucket.read(key) or (b"", None))[1])
        except ConflictError:
            # A put whose answer was lost is sent again, and then meets itself.
            if (bucket.read(key) or (b"",))[0] != b"3":
                raise bucket.refuses_right_etags() from None
    finally:
        bucket.delete([key])


def _files_by_owner(checkout: "Checkout") -> tuple[dict[str, set[str]], list[str]]:
    """Return the files here that each catalogue should list, and those that nothing would keep."""
    found, homeless, index_name = defaultdict(set), [], checkout.home.index_name
    for folder, _, names in os.walk(checkout.root):
        prefix = f"{folder}/".removeprefix(f"{checkout.root}/")
        for file in (prefix + name for name in names):
            if located := layout.locate(file, index_name):
                place, owner = located
                if place.keeping in {Keeping.IN_CATALOGUE, Keeping.AS_OBJECT}:
                    found[owner].add(file)
            else:
                homeless.append(file)
    return found, homeless
