"""Publishes every project's tables as warehouse.duckdb."""

import logging
from contextlib import suppress

from faultcast.base import messages
from faultcast.base.errors import FaultcastError, UsageError
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home
from faultcast.warehouse.publishing.contents import held_message
from faultcast.warehouse.publishing.refresh import Publication
from faultcast.warehouse.publishing.refresh import publish as publish_lake

log = logging.getLogger("faultcast")


def publish(home: Home, *, force: bool = False) -> Publication:
    """Build the warehouse if it is out of date. Then delete replaced files, and trash whose time is up."""
    lake = home.lake()
    publication = publish_lake(lake, home.projects, force=force)
    for message in home.strays().values():
        log.warning("%s", message)
    for name in publication.examined:
        if problem := publication.problems.get(name):
            # Its replaced files may be what fixes it, so they stay.
            log.warning("%s", held_message(name, problem))
            continue
        try:
            lake.sweep(name)
        except (FaultcastError, OSError) as error:
            log.warning("%s: its replaced files could not be deleted: %s", name, messages.describe_error(error)[0])
    for name in set(lake.projects_in_trash()) - publication.problems.keys():
        # While a project's settings cannot be read, nobody knows how long its trash is to be kept.
        with suppress(UsageError):
            days = load_project(home, name).storage.trash_days if home.project_file(name).exists() else 0
            lake.trash(name, days).delete_expired()
    return publication
