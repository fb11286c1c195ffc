"""The pipeline's steps for an orchestrator, in the home $FAULTCAST_HOME. Tasks pass names, never data.

They are those of `faultcast run`. Each imports what it needs when it is called, so a DAG file parses quickly.
"""

import logging
import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar
from urllib.parse import urlsplit

from faultcast.base.addresses import shown
from faultcast.base.errors import FaultcastError, TransientError, UsageError
from faultcast.base.messages import escape_controls
from faultcast.base.startup import collecting_seldom
from faultcast.pipeline.bucket.opening import in_home
from faultcast.questions import registry
from faultcast.settings.home import NAME_PATTERN, Home, home_location, scheme_of
from faultcast.warehouse.lake.step_log import naming_run

if TYPE_CHECKING:
    from faultcast.extractors.context import Period, TokenOf

__all__ = [
    "NAME_PATTERN",
    "Login",
    "add",
    "batches",
    "bucket_login",
    "enrich",
    "export",
    "extract",
    "has_alerts_to_send",
    "has_read_all_sources",
    "is_in_a_bucket",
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
    "warehouse",
]

# Stands for the sources of a project whose file cannot be read, so that one task fails with the cause.
_UNREADABLE = "settings"

log = logging.getLogger("faultcast")
_bucket_login: ContextVar[Mapping[str, str] | None] = ContextVar("bucket_login", default=None)

Result = TypeVar("Result")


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
    """Return the message of an error that trying again cannot fix, and None for any other."""
    return (
        escape_controls(str(error))
        if isinstance(error, FaultcastError) and not isinstance(error, TransientError)
        else None
    )


@contextmanager
def bucket_login(login: Mapping[str, str] | None) -> Iterator[None]:
    """Have the steps within reach the home's bucket with these settings, and not with the AWS_ variables.

    They are `access_key_id`, `secret_access_key`, and any of `session_token`, `endpoint` and `region`.
    """
    before = _bucket_login.set(login)
    try:
        yield
    finally:
        _bucket_login.reset(before)


def is_in_a_bucket() -> bool:
    """Say whether the home is in a bucket."""
    return scheme_of(home_location()) == "s3"


def projects() -> list[str]:
    """Return the projects' names. Raises UsageError if there are none, as when projects/ is not mounted."""
    return _in_home(Home.chosen)


def sources(project: str) -> list[str]:
    """Return the names of a project's sources."""
    return _in_home(lambda home: _sources(home, project))


def jobs() -> dict[str, list[str]]:
    """Return each model job, with those whose tables it reads."""
    return {job: [*needs] for job, needs in registry.job_dependencies().items()}


def add(asked: Mapping[str, Any], login: Login | None = None, source_login_of: SourceLoginOf | None = None) -> None:
    """Create or extend a project, if any source is given, log what was found, and check that the project exists.

    `asked` has `project`, and any of the options that `faultcast add` and `backfill` take, such as `date_order`.
    `login` is the tracker's, and `source_login_of` gives any other source's.
    """
    from faultcast.settings.add_options import sources_from
    from faultcast.settings.adding import add as add_project

    _period(asked.get("since"), asked.get("until"))
    _period(asked.get("replay_since"), asked.get("replay_until"))
    name, given = asked["project"], sources_from(asked)

    def add_and_check(home: Home) -> Mapping[str, str]:
        found = add_project(home, name, given, _tokens(name, lambda _: login, source_login_of)) if given else {}
        home.existing(name)
        return found

    for role, text in _in_home(add_and_check).items():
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
    from faultcast.pipeline.bucket.source_copies import refresh_copies
    from faultcast.pipeline.extract import extract as extract_source
    from faultcast.settings.reading import load_project

    def read(home: Home) -> None:
        if not (settings := load_project(home, project).sources().get(source)):
            which = "" if source == _UNREADABLE else f" {source}"
            raise UsageError(f"{project} has no source{which}. Give it one with `faultcast add`.")
        token = _token(login, source, settings.location)
        refresh_copies(home, project)
        extract_source(home, project, source, _period(since, until), lambda *_: token, accept_deletions)

    _in_home(read)


def has_read_all_sources(project: str, since: datetime) -> bool:
    """Say whether each of a project's sources has been read to its end since an instant."""
    from faultcast.pipeline.extract import step_name

    def has_read(home: Home) -> bool:
        ends = (home.lake().manifest(project, step_name(role)).succeeded_at for role in _sources(home, project))
        return all((end or "") >= f"{since.astimezone(UTC):%Y-%m-%dT%H:%M:%S}" for end in ends)

    return _in_home(has_read)


def transform(project: str) -> None:
    """Build a project's core tables from its stored records."""
    from faultcast.pipeline.transform import transform as transform_core

    _in_home(lambda home: transform_core(home, project))


def enrich(project: str) -> None:
    """Measure a project's code, and build the tables that come from that."""
    from faultcast.pipeline.enrich import enrich as measure_code
    from faultcast.pipeline.transform import transform_metrics

    def measure(home: Home) -> None:
        try:
            measure_code(home, project)
        finally:
            transform_metrics(home, project)

    _in_home(measure)


@collecting_seldom()
def projects_to_model(among: Sequence[str] | None = None) -> list[str]:
    """Return the projects, of all or `among` these, whose forecasts, published rows or report are out of date."""
    from faultcast.pipeline.pending import needs_modelling

    def find(home: Home) -> list[str]:
        home.remote.open(*(names := home.chosen() if among is None else among))
        return [project for project in names if needs_modelling(home, project)]

    return _in_home(find)


def is_published() -> bool:
    """Say whether the warehouse has what the lake has."""
    from faultcast.warehouse.publishing.refresh import is_current

    return _in_home(lambda home: is_current(home.lake(), home.chosen(), home.warehouse))


def model(project: str, job: str, accept_deletions: bool = False) -> None:
    """Run one of `jobs` for one project."""
    from faultcast.pipeline.model import model as run_job

    _in_home(lambda home: run_job(home, project, job, accept_deletions))


@collecting_seldom()
def publish() -> None:
    """Build the warehouse, and the index of the projects."""
    from faultcast.pipeline.report import publish_and_index

    def publish_if_mounted(home: Home) -> None:
        home.chosen()
        publish_and_index(home)

    _in_home(publish_if_mounted)


def warehouse() -> str:
    """Return the path or address of the published warehouse."""
    return _in_home(lambda home: shown(home.warehouse))


@collecting_seldom()
def replay(project: str, since: str | None = None, until: str | None = None) -> list[str]:
    """Store what faultcast would have said on the first of each month in a span, and return those days."""
    from faultcast.pipeline.past.replay import replay as replay_months

    period = _period(since, until)
    done = _in_home(lambda home: replay_months(home, project, period.since, period.until, workers=0))
    return [str(day) for day in done.stored]


def report(project: str) -> None:
    """Write a project's report."""
    from faultcast.pipeline.report import report as write_report

    _in_home(lambda home: write_report(home, project))


def export(login: Login | None = None) -> None:
    """Export the projects that have storage.export_to, or all if $FAULTCAST_EXPORT_TO is set.

    The token of a `login` is the password of a PostgreSQL on its host.
    """
    from faultcast.pipeline.export.exporting import export_as_set

    _in_home(lambda home: export_as_set(home, home.chosen(), login.token_for if login else None))


def batches(names: Sequence[str]) -> list[list[str]]:
    """Divide the small ones among these projects into batches, each of which is one task's work."""
    from faultcast.pipeline.batches import in_batches, small_projects

    def divide(home: Home) -> list[list[str]]:
        home.remote.open(*names)
        return in_batches(small_projects(home, names, lambda name: len(_sources(home, name))))

    return _in_home(divide)


def projects_alone(names: Sequence[str], done: Collection[str]) -> tuple[list[str], list[str]]:
    """Return the projects that no batch has done: those that get tasks of their own, and any past the limit on those.

    The large ones come first, since the others have had a try.
    """
    from faultcast.pipeline.batches import first_that_fit
    from faultcast.pipeline.project_size import is_large

    def divide(home: Home) -> tuple[list[str], list[str]]:
        left = sorted(set(names) - set(done), key=lambda name: (not is_large(home, name), name))
        alone = first_that_fit(left, lambda name: len(_sources(home, name)))
        return alone, sorted(set(left) - set(alone))

    return _in_home(divide)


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

    def load_one(name: str) -> bool:
        options, token_of = RunOptions(accept_deletions=accept_deletions), _tokens(name, login_of, source_login_of)
        return not _in_home(lambda home: load(home, name, options, token_of))

    return [name for name in names if load_one(name)]


@collecting_seldom()
def model_batch(names: Sequence[str], accept_deletions: bool = False) -> list[str]:
    """Run these projects' jobs, and return those that had no failure."""
    from faultcast.pipeline.run import run_jobs

    return [name for name in names if not _in_home(partial(run_jobs, name=name, accept_deletions=accept_deletions))]


@collecting_seldom()
def report_batch(names: Sequence[str]) -> list[str]:
    """Write these projects' reports, and return those that had no failure."""
    from faultcast.pipeline.run import write_report

    return _in_home(lambda home: [name for name in names if not write_report(home, name)])


def has_alerts_to_send(webhook_address: str | None = None) -> bool:
    """Say whether `send_alerts` has anything to do."""
    from faultcast.pipeline.alerts.attention import attention
    from faultcast.pipeline.alerts.delivery import has_news
    from faultcast.pipeline.alerts.webhook import Webhook

    return bool(Webhook.given(webhook_address)) and _in_home(
        lambda home: any(has_news(home, each) for each in attention(home, home.chosen()))
    )


def send_alerts(webhook_address: str | None = None) -> int | None:
    """Post the alerts that are new or worse, and return how many; or None if there is no webhook.

    Its address is by default $FAULTCAST_WEBHOOK_URL.
    """
    from faultcast.pipeline.alerts.attention import attention
    from faultcast.pipeline.alerts.delivery import deliver
    from faultcast.pipeline.alerts.webhook import Webhook

    if not (webhook := Webhook.given(webhook_address)):
        return None
    return _in_home(lambda home: deliver(home, attention(home, home.chosen()), webhook))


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


def _sources(home: Home, project: str) -> list[str]:
    from faultcast.settings.reading import load_project

    with suppress(UsageError):
        return list(load_project(home, project).sources()) or [_UNREADABLE]
    return [_UNREADABLE]


def _in_home(work: Callable[[Home], Result]) -> Result:
    if not os.environ.get("FAULTCAST_HOME"):
        raise UsageError("FAULTCAST_HOME is not set. Every worker needs it, naming the same bucket or shared folder.")
    return in_home(work, _bucket_login.get())


def _period(since: str | None, until: str | None) -> "Period":
    from faultcast.extractors.context import Period

    try:
        return Period(*(date.fromisoformat(day) if day else None for day in (since, until))).checked()
    except ValueError as error:
        raise UsageError(f"A backfill's dates are YYYY-MM-DD: {error}.") from None
