"""Decides which projects are exported, and where to: as Parquet to a folder or bucket, or to PostgreSQL."""

import logging
import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from faultcast.answers.project_tables import open_warehouse, past_day_message, past_days
from faultcast.base import locks
from faultcast.base.addresses import shown
from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.credentials import has_credentials
from faultcast.pipeline.export.parquet import ParquetExporter
from faultcast.pipeline.export.postgres import PostgresDatabase, PostgresExporter, is_postgres
from faultcast.pipeline.export.record import ExportRecord, follow, followed_with_leftovers, record_path
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home

if TYPE_CHECKING:
    from faultcast.pipeline.export.destination import Destination

log = logging.getLogger("faultcast")

VARIABLE = "FAULTCAST_EXPORT_TO"

# Gives the password that an orchestrator holds for a database, from its address.
PasswordFor = Callable[[str], str | None]


def export(home: Home, location: str, names: Sequence[str] = (), overwrite: bool = False) -> Counter[str]:
    """Export the named projects, or all, and return how many of their tables were written, unchanged and removed.

    With `overwrite`, it replaces what another home wrote, or what is of a later day than the project stands on.
    """
    return _export(home, _destination(home, location), [*map(home.existing, names)] or None, overwrite)


def export_as_set(home: Home, names: Sequence[str], password_for: PasswordFor | None = None) -> None:
    """Export each of these projects to its storage.export_to, or else to $FAULTCAST_EXPORT_TO, if either is set.

    One that is turned back to a past day is left out. Removed projects are deleted wherever they were exported so.
    """
    by_location: defaultdict[str, list[str]] = defaultdict(list, {each: [] for each in followed_with_leftovers(home)})
    home.read_ahead(names)
    for name in names:
        if location := _location_set(home, name):
            by_location[location].append(name)
    failures = []
    for location, projects in by_location.items():
        try:
            follow(home, (destination := _destination(home, location, password_for)).name)
            _export(home, destination, projects, leaves_out_past=True)
        except (FaultcastError, OSError) as error:
            failures.append(error)
    if failures:
        raise failures[0]


def remember_destination(home: Home, name: str) -> None:
    """Note where a project is exported to, before its settings go."""
    with suppress(UsageError):
        if location := _location_set(home, name):
            follow(home, _destination(home, location).name)


def _location_set(home: Home, name: str) -> str | None:
    try:
        own = load_project(home, name).storage.export_to
    except UsageError:
        return None
    if own:
        return own if "://" in own or _is_meant_for_a_database(own) else shown(home.root / Path(own).expanduser())
    return os.environ.get(VARIABLE) or None


def _destination(
    home: Home, location: str, password_for: PasswordFor | None = None
) -> "Destination | PostgresDatabase":
    if is_postgres(location):
        database = PostgresDatabase.at(location)
        return database.with_password(password_for(location)) if password_for else database
    from faultcast.pipeline.export.destination import Destination

    if not location.strip() or _is_meant_for_a_database(location):
        raise UsageError(
            "An export needs a folder, s3://BUCKET/PREFIX or postgresql://USER@HOST/DATABASE. A password goes in "
            "PGPASSWORD or ~/.pgpass."
        )
    destination = Destination.at(location)
    if Path(destination.name).is_relative_to(home.lake().root):
        raise UsageError(f"{destination.name} is in the lake, which is faultcast's own. Export to another folder.")
    return destination


def _is_meant_for_a_database(location: str) -> bool:
    """Say whether what might pass for a folder's name is a database's settings, or its mistyped address."""
    return has_credentials(location) or bool(
        re.match(r"(?i)\W*(postgres\w*:|(host\w*|dbname|user|service)\s*=)", location)
    )


def _export(
    home: Home,
    destination: "Destination | PostgresDatabase",
    names: Collection[str] | None,
    overwrite: bool = False,
    leaves_out_past: bool = False,
) -> Counter[str]:
    path = record_path(home, destination.name)
    # Before the lock, which would create a home that is not there.
    open_warehouse(home).close()
    with locks.exclusive(path.with_suffix(".lock"), "export"), open_warehouse(home) as connection:
        published = {name for (name,) in connection.execute("SELECT project FROM observation").fetchall()}
        chosen, past = published if names is None else published & set(names), past_days(connection)
        for name in sorted(chosen & past.keys()):
            log.warning("%s%s", past_day_message(name, past[name]), " It is not exported." if leaves_out_past else "")
        settings = ExportRecord.read(home, path), past, overwrite
        exporter = (
            PostgresExporter(connection, destination, *settings)
            if isinstance(destination, PostgresDatabase)
            else ParquetExporter(connection, destination, *settings)
        )
        return exporter.export(sorted(chosen - past.keys() if leaves_out_past else chosen), published)
