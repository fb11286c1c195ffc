"""What the three DAGs share. Tasks pass project and source names; the data stays in $FAULTCAST_HOME."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from itertools import pairwise
from typing import Any

import airflow
from airflow.sdk import Asset, AssetAlias, Connection, Param, Variable, get_current_context, task, task_group

from faultcast import steps

try:
    from airflow.sdk.exceptions import AirflowFailException, AirflowNotFoundException
except ImportError:
    # Where they were before Airflow 3.2.
    from airflow.exceptions import AirflowFailException, AirflowNotFoundException  # type: ignore[attr-defined,no-redef]

log = logging.getLogger("faultcast")

TABLES = Asset("faultcast_tables", extra={"meaning": "Some project's tables are ahead of its forecasts."})
WAREHOUSE = Asset("faultcast_warehouse", extra={"meaning": "The warehouse was published, and can be queried."})
# Through an alias, a task can succeed without an event.
NEWS = AssetAlias("faultcast_news")
_TAKES_A_FACTOR = tuple(map(int, airflow.__version__.split(".")[:2])) >= (3, 2)
DEFAULT_ARGS = {
    "owner": "faultcast",
    "retries": 4,
    "retry_delay": timedelta(seconds=float(os.environ.get("FAULTCAST_RETRY_SECONDS", 120))),
    "retry_exponential_backoff": 2.0 if _TAKES_A_FACTOR else True,
    "max_retry_delay": timedelta(hours=1),
}
# A task that is mapped over an empty list shows as skipped. So it gets this for a project instead, and does nothing.
NO_PROJECT = ""
BY_PROJECT = "{{ label | default(task.op_kwargs.project) or 'none needed' }}"
BY_SOURCE = "{{ (task.op_kwargs.project ~ ' ' ~ task.op_kwargs.source) | trim or 'none needed' }}"
BY_BATCH = (
    "{% set names = task.op_kwargs.projects %}{{ names[0] if names else 'none needed' }}"
    "{% if names | length > 1 %} and {{ names | length - 1 }} more{% endif %}"
)


def deletions_param(
    description: str = "Let a load remove many stored records. They go to the trash.",
) -> dict[str, Param]:
    """Return the DAG parameter that stands for `--accept-deletions`."""
    return {"accept_deletions": Param(False, type="boolean", title="Accept deletions", description=description)}


def accepts_deletions() -> bool:
    """Say whether this DAG run was triggered with `accept_deletions`."""
    return bool(get_current_context()["params"].get("accept_deletions"))


@contextmanager
def step() -> Iterator[None]:
    """Give the steps their run's name and the bucket's login. An error that cannot pass is not retried."""
    context: Any = get_current_context()
    try:
        with steps.naming_run(f"{context['dag'].dag_id} {context['run_id']}"), steps.bucket_login(_bucket_login()):
            yield
    except Exception as error:
        if cause := steps.terminal_cause(error):
            raise AirflowFailException(cause) from None
        raise


def takes_up(project: str) -> bool:
    """Label a mapped task with its project, which Airflow 3.0 cannot do within a group. Say whether it has one."""
    context: Any = get_current_context()
    context["label"] = project
    return project != NO_PROJECT


def _connection(name: str) -> Any:
    """Return a connection, or None if there is none.

    Airflow also says "not found" when its secrets backend fails. So a variable notes each connection that was there,
    and a task that misses one is retried. After its last try the connection is taken to have been deleted.
    """
    note = f"faultcast_has_seen__{name}"
    was_there = Variable.get(note, default=None)
    with suppress(AirflowNotFoundException):
        connection = Connection.get(name)
        if not was_there:
            Variable.set(note, "yes")
        return connection
    if not was_there:
        return None
    task_instance: Any = get_current_context()["ti"]
    if task_instance.try_number > task_instance.max_tries:
        Variable.delete(note)
    raise steps.TransientError(
        f"The connection {name} was there before, and is not found now. Check Airflow's secrets backend. "
        "If you deleted it, the next run goes on without it."
    )


def _bucket_login() -> dict[str, str] | None:
    """Return what the connection faultcast__home has, in the fields that Airflow's own AWS connections use."""
    if not (steps.is_in_a_bucket() and (connection := _connection("faultcast__home"))):
        return None
    extra = connection.extra_dejson
    given = {
        "access_key_id": connection.login,
        "secret_access_key": connection.password,
        "session_token": extra.get("aws_session_token"),
        "endpoint": extra.get("endpoint_url"),
        "region": extra.get("region_name"),
    }
    return {name: value for name, value in given.items() if value}


def login(project: str, source: str) -> steps.Login | None:
    """Return a source's token, if there is one: from the connection faultcast_PROJECT__ROLE, such as faultcast_p__repo.

    The tracker's is faultcast_PROJECT. A project's mail archives share one, which those on its host get.
    """
    role = source.partition(".")[0]
    if not (connection := _connection(f"faultcast_{project}" if role == "tracker" else f"faultcast_{project}__{role}")):
        return None
    return steps.Login(connection.host or "", ":".join(filter(None, (connection.login, connection.password))))


def export_login() -> steps.Login | None:
    """Return the password of the PostgreSQL that is exported to, if there is a connection faultcast__export."""
    connection = _connection("faultcast__export")
    return steps.Login(connection.host or "", connection.password or "") if connection else None


def webhook_address() -> str | None:
    """Return the password of the connection faultcast__webhook, if there is one. No project's name starts with _."""
    connection = _connection("faultcast__webhook")
    return connection.password if connection else None


def as_batch(projects: list[str], work: Callable[[list[str]], list[str]]) -> list[str]:
    """Do one batch's work, and return the projects that it finished.

    If its first try died, one of them may have killed it, so they are all left to run alone.
    """
    with step():
        return work(projects) if projects and get_current_context()["ti"].try_number <= 1 else []


def unfinished(projects: list[str] | None, finished: Iterable[list[str]] | None) -> list[str]:
    """Return the projects that now get tasks of their own: the large ones, and those that failed in a batch."""
    alone, others = steps.projects_alone(projects or [], [name for batch in finished or () for name in batch or ()])
    if others:
        log.warning("Too many projects failed for each to be retried. These wait for the next night: %s", others)
    return alone or [NO_PROJECT]


def announce(projects: list[str]) -> None:
    """Trigger `faultcast_model`. The task must have NEWS among its outlets."""
    # Airflow 3.0 takes no list here.
    get_current_context()["outlet_events"][NEWS].add(TABLES, extra={"projects": ", ".join(projects[:100])})


def _count_tasks(states: list[str], task_ids: list[str] | None = None) -> int:
    task_instance = get_current_context()["ti"]
    return task_instance.get_ti_count(
        task_instance.dag_id, run_ids=[task_instance.run_id], task_ids=task_ids, states=states
    )


@task(map_index_template=BY_SOURCE, outlets=[NEWS])
def extract(project: str, source: str, since: str | None = None, until: str | None = None) -> None:
    """Read one source. If that was its project's last, and others are still being read, hand the project over now."""
    if not project:
        return
    with step():
        steps.extract(project, source, since, until, login(project, source), accepts_deletions())
        others_go_on = _count_tasks(["scheduled", "queued", "running", "up_for_retry"], ["extract"]) > 1
        started: Any = get_current_context()["dag_run"].start_date
        try:
            if others_go_on and steps.has_read_all_sources(project, started):
                steps.transform(project)
                steps.enrich(project)
                if steps.projects_to_model([project]):
                    announce([project])
        except Exception as error:
            log.warning("%s is not handed over early; its own tasks try again: %s", project, error)


@task_group
def prepare(project: str) -> None:
    """Build one project's tables from its stored records."""

    # A failed source leaves what it had stored, so the rest of the project goes on.
    @task(map_index_template=BY_PROJECT, trigger_rule="all_done")
    def transform(project: str) -> None:
        if takes_up(project):
            with step():
                steps.transform(project)

    @task(map_index_template=BY_PROJECT)
    def enrich(project: str) -> None:
        if takes_up(project):
            with step():
                steps.enrich(project)

    transform(project=project) >> enrich(project=project)


@task(outlets=[NEWS], trigger_rule="all_done")
def hand_over() -> bool:
    """Trigger `faultcast_model` if any project needs it, or an alert waits to be sent. Return whether it did.

    It asks the lake, and not the tasks before it, so that work which a killed run left is handed over too.
    """
    with step():
        projects = steps.projects_to_model()
        if not projects and steps.is_published() and not steps.has_alerts_to_send(webhook_address()):
            log.info("No project's tables have changed.")
            return False
    announce(projects)
    return True


@task(trigger_rule="all_done", retries=0)
def show_failure() -> None:
    """Mark the run as failed if any task has. Airflow judges a run by its last tasks, and those run regardless."""
    if _count_tasks(["failed"]):
        raise AirflowFailException("A task of this run failed; its log names the cause. The other projects went on.")


def load(sources: Any, projects: Any, then: Any = None) -> None:
    """Extract each source, prepare each project, do the task `then` if there is one, and hand over to the models."""
    extracted, prepared = extract.expand_kwargs(sources), prepare.expand(project=projects)
    tasks = [extracted, prepared, *([] if then is None else [then]), hand_over(), show_failure()]
    for earlier, later in pairwise(tasks):
        earlier >> later
