"""What the three DAGs share. Tasks pass project and source names; the data stays in $FAULTCAST_HOME."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from itertools import pairwise
from typing import Any

from airflow.sdk import Asset, Connection, Param, get_current_context, task, task_group
from airflow.sdk.exceptions import AirflowFailException, AirflowNotFoundException, AirflowSkipException

from faultcast import steps

TABLES = Asset("faultcast_tables", extra={"meaning": "Some project's tables are ahead of its forecasts."})
DEFAULT_ARGS = {
    "owner": "faultcast",
    "retries": 4,
    "retry_delay": timedelta(seconds=float(os.environ.get("FAULTCAST_RETRY_SECONDS", 120))),
    "retry_exponential_backoff": 2.0,
    "max_retry_delay": timedelta(hours=1),
}
NAMED = "{{ label }}"


def deletions_param(
    description: str = "Let a load remove many stored records. They go to the trash.",
) -> dict[str, Param]:
    """Return the DAG parameter that stands for `--accept-deletions`."""
    return {"accept_deletions": Param(False, type="boolean", title="Accept deletions", description=description)}


def accepts_deletions() -> bool:
    """Say whether this DAG run was triggered with `accept_deletions`."""
    return bool(get_current_context()["params"].get("accept_deletions"))


@contextmanager
def step(*label: str) -> Iterator[None]:
    """Label a mapped task in the UI, and fail it without retries if its error cannot pass."""
    context: Any = get_current_context()
    context["label"] = " ".join(label)
    try:
        with steps.naming_run(f"{context['dag'].dag_id} {context['run_id']}"):
            yield
    except Exception as error:
        if cause := steps.terminal_cause(error):
            raise AirflowFailException(cause) from None
        raise


def login(project: str, source: str = "tracker") -> steps.Login | None:
    """Return a source's token, if there is one: from the connection faultcast_PROJECT__ROLE, such as faultcast_p__repo.

    The tracker's is faultcast_PROJECT. A project's mail archives share one, which those on its host get.
    """
    role = source.partition(".")[0]
    try:
        connection = Connection.get(f"faultcast_{project}" if role == "tracker" else f"faultcast_{project}__{role}")
    except AirflowNotFoundException:
        return None
    return steps.Login(connection.host or "", ":".join(filter(None, (connection.login, connection.password))))


def export_login() -> steps.Login | None:
    """Return the password of the PostgreSQL that is exported to, if there is a connection faultcast__export."""
    try:
        connection = Connection.get("faultcast__export")
    except AirflowNotFoundException:
        return None
    return steps.Login(connection.host or "", connection.password or "")


def webhook_address() -> str | None:
    """Return the password of the connection faultcast__webhook, if there is one. No project's name starts with _."""
    try:
        address: str | None = Connection.get("faultcast__webhook").password
    except AirflowNotFoundException:
        return None
    return address


def as_batch(projects: list[str], work: Callable[[list[str]], list[str]]) -> list[str]:
    """Do one batch's work, and return the projects that it finished.

    If its first try died, one of them may have killed it, so they are all left to run alone.
    """
    label = f"{projects[0]} and {len(projects) - 1} more" if len(projects) > 1 else projects[0]
    with step(label):
        return work(projects) if get_current_context()["ti"].try_number <= 1 else []


@task(trigger_rule="all_done")
def find_unfinished(projects: list[str] | None, finished: Iterable[list[str]] | None) -> list[str]:
    """Return the projects that now get tasks of their own: the large ones, and those that failed in a batch."""
    with step():
        alone, others = steps.projects_alone(projects or [], [name for batch in finished or () for name in batch or ()])
    if others:
        print(f"Too many projects failed for each to be retried. These wait for the next night: {', '.join(others)}")
    return alone


@task(map_index_template=NAMED)
def extract(project: str, source: str, since: str | None = None, until: str | None = None) -> None:
    """Read one source."""
    with step(project, source):
        steps.extract(project, source, since, until, login(project, source), accepts_deletions())


@task_group
def prepare(project: str) -> None:
    """Build one project's tables from its stored records."""

    # A failed source leaves what it had stored, so the rest of the project goes on.
    @task(map_index_template=NAMED, trigger_rule="all_done")
    def transform(project: str) -> None:
        with step(project):
            steps.transform(project)

    @task(map_index_template=NAMED)
    def enrich(project: str) -> None:
        with step(project):
            steps.enrich(project)

    transform(project) >> enrich(project)


@task(outlets=[TABLES], trigger_rule="all_done")
def hand_over() -> None:
    """Trigger `faultcast_model` if any project needs it, or an alert waits to be sent.

    It asks the lake, and not the tasks before it, so that work which a killed run left is handed over too.
    """
    with step():
        projects = steps.projects_to_model()
        if not projects and steps.is_published() and not steps.has_alerts_to_send(webhook_address()):
            raise AirflowSkipException("No project's tables have changed.")
    get_current_context()["outlet_events"][TABLES].extra = {"projects": list(projects)}


@task(trigger_rule="one_failed", retries=0)
def show_failure() -> None:
    """Mark the run as failed. Airflow judges a run by its last tasks, and those run whatever has failed."""
    raise AirflowFailException("A task of this run failed; its log names the cause. The other projects went on.")


def load(sources: Any, projects: Any, then: Any = None) -> None:
    """Extract each source, prepare each project, do the task `then` if there is one, and hand over to the models."""
    extracted, prepared = extract.expand_kwargs(sources), prepare.expand(project=projects)
    tasks = [extracted, prepared, *([] if then is None else [then]), hand_over()]
    for earlier, later in pairwise(tasks):
        earlier >> later
    tasks >> show_failure()
