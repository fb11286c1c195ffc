"""Publishes every project's tables as warehouse.duckdb."""

import logging

from faultcast.core import messages
from faultcast.settings.home import Home
from faultcast.warehouse.errors import FaultcastError
from faultcast.warehouse.publish import Publication
from faultcast.warehouse.publish import publish as publish_lake
from faultcast.warehouse.trash import Trash, projects_in_trash

log = logging.getLogger("faultcast")


def publish(home: Home, *, force: bool = False) -> Publication:
    """Build the warehouse if it is out of date. Then delete replaced files, and trash whose time is up."""
    lake = home.lake()
    publication = publish_lake(lake, home.projects, home.warehouse, force=force)
    for name in publication.examined:
        if problem := publication.problems.get(name):
            # Its replaced files may be what mends it, so they stay.
            log.warning("%s", held_message(name, problem))
            continue
        try:
            lake.sweep(name)
        except (FaultcastError, OSError) as error:
            log.warning("%s: its replaced files could not be deleted: %s", name, messages.describe_error(error)[0])
    for name in projects_in_trash(home.trash):
        Trash(home.trash, name).delete_expired()
    return publication


def held_message(name: str, problem: str) -> str:
    """Say why a project's published rows were not updated, and what to do."""
    return (
        f"{name} keeps its last published rows, because {problem}. "
        f"`faultcast run {name}` makes it again, or says what is needed."
    )
