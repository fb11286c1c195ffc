"""A project's trash, kept for as long as its settings say."""

from contextlib import suppress

from faultcast.base.errors import UsageError
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home
from faultcast.warehouse.lake.trash import DEFAULT_DAYS, Trash, TrashEntry


def trash_of(home: Home, name: str) -> Trash:
    """Return a project's trash, to put things in. One whose file cannot be read has the default retention."""
    with suppress(UsageError):
        return home.lake().trash(name, load_project(home, name).storage.trash_days)
    return home.lake().trash(name, DEFAULT_DAYS)


def trash_entries(home: Home, name: str) -> list[TrashEntry]:
    """Return what the trash has of a project, each entry with its expiry by today's settings."""
    with suppress(UsageError):
        return home.lake().trash(name, load_project(home, name).storage.trash_days).entries()
    return home.lake().trash(name).entries()
