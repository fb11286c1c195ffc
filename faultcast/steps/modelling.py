"""The steps that forecast, publish, report, export and send alerts."""

from collections.abc import Sequence

from faultcast.base.startup import collecting_seldom
from faultcast.questions import registry
from faultcast.steps.home_access import in_the_home
from faultcast.steps.loading import period_of
from faultcast.steps.logins import Login
from faultcast.storage.home import Home


def jobs() -> dict[str, list[str]]:
    """Return each model job, with those whose tables it reads."""
    return {job: [*needs] for job, needs in registry.job_dependencies().items()}


@collecting_seldom()
def projects_to_model(among: Sequence[str] | None = None) -> list[str]:
    """Return the projects, of all or `among` these, whose forecasts, published rows or report are out of date."""
    from faultcast.pipeline.staleness import needs_modelling

    def find(home: Home) -> list[str]:
        home.read_ahead(names := home.chosen() if among is None else among)
        return [project for project in names if needs_modelling(home, project)]

    return in_the_home(find)


def is_published() -> bool:
    """Say whether the warehouse has what the lake has."""
    from faultcast.warehouse.publishing.survey import Survey

    def survey(home: Home) -> bool:
        with Survey(home.lake(), home.chosen()) as found:
            return found.is_published

    return in_the_home(survey)


def model(project: str, job: str, accept_deletions: bool = False) -> None:
    """Run one of `jobs` for one project."""
    from faultcast.pipeline.model import model as run_job

    in_the_home(lambda home: run_job(home, project, job, accept_deletions))


@collecting_seldom()
def publish() -> None:
    """Build the warehouse, and the index of the projects."""
    from faultcast.pipeline.report import publish_and_index

    def publish_if_mounted(home: Home) -> None:
        home.chosen()
        publish_and_index(home)

    in_the_home(publish_if_mounted)


@collecting_seldom()
def replay(project: str, since: str | None = None, until: str | None = None) -> list[str]:
    """Store what faultcast would have said on the first of each month in a span, and return those days."""
    from faultcast.pipeline.past.replay import replay as replay_months

    period = period_of(since, until)
    done = in_the_home(lambda home: replay_months(home, project, period.since, period.until, workers=0))
    return [str(day) for day in done.stored]


def report(project: str) -> None:
    """Write a project's report."""
    from faultcast.pipeline.report import report as write_report

    in_the_home(lambda home: write_report(home, project))


def export(login: Login | None = None) -> None:
    """Export the projects that have storage.export_to, or all if $FAULTCAST_EXPORT_TO is set.

    The token of a `login` is the password of a PostgreSQL on its host.
    """
    from faultcast.pipeline.export.exporting import export_as_set

    in_the_home(lambda home: export_as_set(home, home.chosen(), login.token_for if login else None))


def has_alerts_to_send(webhook_address: str | None = None) -> bool:
    """Say whether `send_alerts` has anything to do."""
    from faultcast.pipeline.alerts.attention import attention
    from faultcast.pipeline.alerts.delivery import has_news
    from faultcast.pipeline.alerts.webhook import Webhook

    return bool(Webhook.given(webhook_address)) and in_the_home(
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
    return in_the_home(lambda home: deliver(home, attention(home, home.chosen()), webhook))
