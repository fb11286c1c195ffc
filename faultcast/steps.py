"""The pipeline's steps for an orchestrator, in the home $FAULTCAST_HOME. Tasks pass names, never data.

They are those of `faultcast run`. Each imports what it needs when it is called, so a DAG file parses quickly.
"""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from faultcast.base.errors import FaultcastError, TransientError, UsageError
from faultcast.base.messages import escape_controls
from faultcast.base.startup import collecting_seldom
from faultcast.questions import registry
from faultcast.settings.home import NAME_PATTERN, Home
from faultcast.warehouse.lake.step_log import naming_run

if TYPE_CHECKING:
    from faultcast.extractors.context import Period, TokenOf

__all__ = [
    "NAME_PATTERN",
    "Login",
    "add",
    "batches",
    "enrich",
    "export",
    "extract",
    "has_alerts_to_send",
    "is_published",
    "jobs",
    "load_batch",
    "model",
    "model_batch",
    "naming_run",
    "projects",
    "projects_alone",
    "projects_to_model",
    "publish",
    "replay",
    "report",
    "report_batch",
    "send_alerts",
    "sources",
    "terminal_cause",
    "transform",
]

# Stands for the sources of a project whose file cannot be read, so that one task fails with the cause.
_UNREADABLE = "settings"


@dataclass(frozen=True)
class Login:
    """A source's token, and the one host that it is for."""

    host: str
    token: str = field(repr=False)

    def token_for(self, location: str) -> str | None:
        """Return the token for an address on its host, and None for a path. Any other host raises UsageError."""
        if "://" not in location:
            return None
        wanted = urlsplit(location).hostname
        given = urlsplit(self.host if "://" in self.host else f"//{self.host}").hostname
        if given != wanted and {given, wanted} != {"github.com", "api.github.com"}:
            raise UsageError(f"the connection's host is {given or 'empty'}, so its token is not sent to {wanted}.")
        return self.token


# Gives the login of a source other than the tracker, from the project's name and the source's.
SourceLoginOf = Callable[[str, str], Login | None]


def terminal_cause(error: Exception) -> str | None:
    """Return the message of an error that trying again cannot mend, and None for any other."""
    return (
        escape_controls(str(error))
        if isinstance(error, FaultcastError) and not isinstance(error, TransientError)
        else None
    )


def projects() -> list[str]:
    """Return the projects' names. Raises UsageError if there are none, as when projects/ is not mounted."""
    return _home().chosen()


def sources(project: str) -> list[str]:
    """Return the names of a project's sources."""
    from faultcast.settings.reading import load_project

    with suppress(UsageError):
        return list(load_project(_home(), project).sources()) or [_UNREADABLE]
    return [_UNREADABLE]


def jobs() -> dict[str, list[str]]:
    """Return each model job, with those whose tables it reads."""
    return {job: [*needs] for job, needs in registry.job_dependencies().items()}


def add(asked: Mapping[str, Any], login: Login | None = None, source_login_of: SourceLoginOf | None = None) -> None:
    """Create or extend a project, if any source is given, and check that it exists.

    `asked` has `project`, and any of the sources and dates that `faultcast add` and `backfill` take. `login` is the
    tracker's, and `source_login_of` gives any other source's.
    """
    from faultcast.settings.adding import add as add_project
    from faultcast.settings.adding import source_sections

    _period(asked.get("since"), asked.get("until"))
    _period(asked.get("replay_since"), asked.get("replay_until"))
    given = source_sections(asked)
    if asked.get("product"):
        if "tracker" not in given:
            raise UsageError("A product needs a tracker.")
        given["tracker"]["product"] = asked["product"]
    if given:
        add_project(_home(), asked["project"], given, _tokens(asked["project"], lambda _: login, source_login_of))
    _home().existing(asked["project"])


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

    if not (settings := load_project(_home(), project).sources().get(source)):
        raise UsageError(
            f"{project} has no source{'' if source == _UNREADABLE else f' {source}'}. Give it one with `faultcast add`."
        )
    token = _token(login, source, settings.location)
    extract_source(_home(), project, source, _period(since, until), lambda *_: token, accept_deletions)


def transform(project: str) -> None:
    """Build a project's core tables from its stored records."""
    from faultcast.pipeline.transform import transform as transform_core

    transform_core(_home(), project)


def enrich(project: str) -> None:
    """Measure a project's code, and build the tables that come from that."""
    from faultcast.pipeline.enrich import enrich as measure_code
    from faultcast.pipeline.transform import transform_metrics

    try:
        measure_code(_home(), project)
    finally:
        transform_metrics(_home(), project)


@collecting_seldom()
def projects_to_model() -> list[str]:
    """Return the projects whose forecasts, published rows or report are out of date."""
    from faultcast.pipeline.pending import needs_modelling

    return [project for project in projects() if needs_modelling(_home(), project)]


def is_published() -> bool:
    """Say whether the warehouse has what the lake has."""
    from faultcast.warehouse.publishing.refresh import is_current

    return is_current(_home().lake(), projects(), _home().warehouse)


def model(project: str, job: str, accept_deletions: bool = False) -> None:
    """Run one of `jobs` for one project."""
    from faultcast.pipeline.model import model as run_job

    run_job(_home(), project, job, accept_deletions)


@collecting_seldom()
def publish() -> None:
    """Build the warehouse, and the index of the projects."""
    from faultcast.pipeline.report import publish_and_index

    projects()
    publish_and_index(_home())


@collecting_seldom()
def replay(project: str, since: str | None = None, until: str | None = None) -> list[str]:
    """Store what faultcast would have said on the first of each month in a span, and return those days."""
    from faultcast.pipeline.past.replay import replay as replay_months

    period = _period(since, until)
    return [str(day) for day in replay_months(_home(), project, period.since, period.until, workers=0).stored]


def report(project: str) -> None:
    """Write a project's report."""
    from faultcast.pipeline.report import report as write_report

    write_report(_home(), project)


def export(login: Login | None = None) -> None:
    """Export the projects that have storage.export_to, or all if $FAULTCAST_EXPORT_TO is set.

    The token of a `login` is the password of a PostgreSQL on its host.
    """
    from faultcast.pipeline.export.exporting import export_as_set

    export_as_set(_home(), projects(), login.token_for if login else None)


def batches(names: Sequence[str]) -> list[list[str]]:
    """Divide the small ones among these projects into batches, each of which is one task's work."""
    from faultcast.pipeline.batches import in_batches, small_projects

    return in_batches(small_projects(_home(), names, _source_count))


def projects_alone(names: Sequence[str], done: Collection[str]) -> tuple[list[str], list[str]]:
    """Return the projects that no batch has done: those that get tasks of their own, and any past the limit on those.

    The large ones come first, since the others have had a try.
    """
    from faultcast.pipeline.batches import first_that_fit
    from faultcast.pipeline.project_size import is_large

    left = sorted(set(names) - set(done), key=lambda name: (not is_large(_home(), name), name))
    alone = first_that_fit(left, _source_count)
    return alone, sorted(set(left) - set(alone))


@collecting_seldom()
def load_batch(
    names: Sequence[str],
    login_of: Callable[[str], Login | None],
    accept_deletions: bool = False,
    source_login_of: SourceLoginOf | None = None,
) -> list[str]:
    """Read these projects' sources and build their tables. Return those that had no failure; the others' are logged.

    `login_of` gives a project's tracker's login, and `source_login_of` any other source's.
    """
    from faultcast.pipeline.run import RunOptions, load

    options = RunOptions(accept_deletions=accept_deletions)
    return [name for name in names if not load(_home(), name, options, _tokens(name, login_of, source_login_of))]


@collecting_seldom()
def model_batch(names: Sequence[str], accept_deletions: bool = False) -> list[str]:
    """Run these projects' jobs, and return those that had no failure."""
    from faultcast.pipeline.run import run_jobs

    return [name for name in names if not run_jobs(_home(), name, accept_deletions)]


@collecting_seldom()
def report_batch(names: Sequence[str]) -> list[str]:
    """Write these projects' reports, and return those that had no failure."""
    from faultcast.pipeline.run import write_report

    return [name for name in names if not write_report(_home(), name)]


def has_alerts_to_send(webhook_address: str | None = None) -> bool:
    """Say whether `send_alerts` has anything to do."""
    from faultcast.pipeline.alerts.attention import attention
    from faultcast.pipeline.alerts.delivery import has_news
    from faultcast.pipeline.alerts.webhook import Webhook

    return bool(Webhook.given(webhook_address)) and any(
        has_news(_home(), each) for each in attention(_home(), projects())
    )


def send_alerts(webhook_address: str | None = None) -> int | None:
    """Post the alerts that are new or worse, and return how many; or None if there is no webhook.

    Its address is by default $FAULTCAST_WEBHOOK_URL.
    """
    from faultcast.pipeline.alerts.attention import attention
    from faultcast.pipeline.alerts.delivery import deliver
    from faultcast.pipeline.alerts.webhook import Webhook

    webhook = Webhook.given(webhook_address)
    return deliver(_home(), attention(_home(), projects()), webhook) if webhook else None


def _token(login: Login | None, source: str, location: str) -> str | None:
    """Return a login's token for a source. Mail archives share a login, so one on another host just goes without."""
    try:
        return login.token_for(location) if login else None
    except UsageError:
        if source.startswith("mail."):
            return None
        raise


def _tokens(project: str, login_of: Callable[[str], Login | None], source_login_of: SourceLoginOf | None) -> "TokenOf":
    def token_of(source: str, location: str) -> str | None:
        if "://" not in location:
            return None
        if source == "tracker":
            return _token(login_of(project), source, location)
        return _token(source_login_of(project, source), source, location) if source_login_of else None

    return token_of


def _source_count(project: str) -> int:
    return len(sources(project))


def _home() -> Home:
    if not os.environ.get("FAULTCAST_HOME"):
        raise UsageError("FAULTCAST_HOME is not set. Every worker needs it, naming the same shared folder.")
    return Home.at()


def _period(since: str | None, until: str | None) -> "Period":
    from faultcast.extractors.context import Period

    try:
        return Period(*(date.fromisoformat(day) if day else None for day in (since, until))).checked()
    except ValueError as error:
        raise UsageError(f"A backfill's dates are YYYY-MM-DD: {error}.") from None
