"""The steps that find and add projects, read their sources and build their tables."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, Any

from faultcast.base.errors import UsageError
from faultcast.base.messages import escape_controls
from faultcast.steps.home_access import in_the_home
from faultcast.steps.logins import Login, LoginOf, tokens
from faultcast.storage.home import Home

if TYPE_CHECKING:
    from faultcast.extractors.context import Period

log = logging.getLogger("faultcast")

# Stands for the sources of a project whose file cannot be read, so that one task fails with the cause.
UNREADABLE = "settings"


def projects() -> list[str]:
    """Return the projects' names. Raises UsageError if there are none, as when projects/ is not mounted."""
    return in_the_home(Home.chosen)


def sources(project: str) -> list[str]:
    """Return the names of a project's sources."""
    return in_the_home(lambda home: source_names(home, project))


def add(asked: Mapping[str, Any], login_of: LoginOf | None = None) -> None:
    """Create or extend a project, if any source is given, log what was found, and check that the project exists.

    `asked` has `project`, and any of the options that `faultcast add` and `backfill` take, such as `date_order`.
    `login_of` gives a source's login, from the project's name and the source's. A path outside the home, and a
    `token_env`, must be allowed by $FAULTCAST_ALLOWED_SOURCES.
    """
    from faultcast.settings.add_options import sources_from
    from faultcast.settings.adding import add as add_project
    from faultcast.steps.allowed_sources import check_allowed

    period_of(asked.get("since"), asked.get("until"))
    period_of(asked.get("replay_since"), asked.get("replay_until"))
    name, given = asked["project"], sources_from(asked)

    def add_and_check(home: Home) -> Mapping[str, str]:
        check_allowed(home, given)
        found = add_project(home, name, given, tokens(name, login_of)) if given else {}
        home.existing(name)
        return found

    for role, text in in_the_home(add_and_check).items():
        log.info("%s %s: %s", name, role, escape_controls(text, keep="\n"))


def extract(
    project: str,
    source: str,
    since: str | None = None,
    until: str | None = None,
    login: Login | None = None,
    accept_deletions: bool = False,
) -> None:
    """Read one source. A backfill gives the first and last day of the reports that it wants."""
    from faultcast.pipeline.extract import extract as extract_source
    from faultcast.settings.reading import load_project

    def read(home: Home) -> None:
        if source not in load_project(home, project).sources():
            which = "" if source == UNREADABLE else f" {source}"
            raise UsageError(f"{project} has no source{which}. Give it one with `faultcast add`.")
        extract_source(
            home, project, source, period_of(since, until), tokens(project, lambda *_: login), accept_deletions
        )

    in_the_home(read)


def has_read_all_sources(project: str, since: datetime) -> bool:
    """Say whether each of a project's sources has been read to its end since an instant."""
    from faultcast.extractors.source_roles import step_name

    def has_read(home: Home) -> bool:
        ends = (home.lake().manifest(project, step_name(role)).succeeded_at for role in source_names(home, project))
        return all((end or "") >= f"{since.astimezone(UTC):%Y-%m-%dT%H:%M:%S}" for end in ends)

    return in_the_home(has_read)


def transform(project: str) -> None:
    """Build a project's core tables from its stored records."""
    from faultcast.pipeline.transform import transform as transform_core

    in_the_home(lambda home: transform_core(home, project))


def enrich(project: str) -> None:
    """Measure a project's code, and build the tables that come from that."""
    from faultcast.pipeline.enrich import enrich as measure_code
    from faultcast.pipeline.transform import transform_metrics

    def measure(home: Home) -> None:
        try:
            measure_code(home, project)
        finally:
            transform_metrics(home, project)

    in_the_home(measure)


def source_names(home: Home, project: str) -> list[str]:
    """Return the names of a project's sources, or UNREADABLE in their place."""
    from faultcast.settings.reading import load_project

    with suppress(UsageError):
        return list(load_project(home, project).sources()) or [UNREADABLE]
    return [UNREADABLE]


def period_of(since: str | None, until: str | None) -> "Period":
    """Return the period between two days given as text, either of which may be missing."""
    from faultcast.extractors.context import Period

    try:
        return Period(*(date.fromisoformat(day) if day else None for day in (since, until))).checked()
    except ValueError as error:
        raise UsageError(f"A backfill's dates are YYYY-MM-DD: {error}.") from None
