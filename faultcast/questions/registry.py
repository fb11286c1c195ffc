"""The list of questions. The commands, the DAGs' tasks, the alerts, the report and the index all follow from it.

A question is a folder here. It needs only the first of these files:

    __init__.py   JOBS, its model jobs, and ALERTS, its kinds of alert. It imports nothing heavy, since a DAG reads it.
    tables.toml   the tables that only its jobs write
    views.toml    its views, and its columns of shared ones
    command.py    COMMANDS, its functions for the command line. They import their work late, to keep --help quick.
    report.py     content(tables), its part of a project's report; area_contents(tables, areas), the same for each
                  component and team; and news(tables, since), its lines of the weekly status
    overview.py   index_columns(connection) for the list of projects, and summary(connection, name) for the end of a run
    frames.py     FRAMES, the queries behind its DataFrames
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from faultcast.jobs.alert_kind import AlertKind
from faultcast.jobs.job import Job

if TYPE_CHECKING:
    from faultcast.answers.areas import Area
    from faultcast.answers.blocks import Text
    from faultcast.answers.frame_query import FrameQuery
    from faultcast.answers.project_tables import ProjectTables
    from faultcast.answers.report_parts import ReportContent
    from faultcast.warehouse.database import Connection

# In the order of the commands.
QUESTIONS = (
    "alerts",
    "ready",
    "triage",
    "forecast",
    "repair",
    "hotspots",
    "beta",
    "predictors",
)
# Within a section of the report, these questions' shares come first, and these last.
_LEADING, _TRAILING = ("predictors",), ("alerts",)


@cache
def jobs() -> dict[str, Job]:
    """Return every job by its name, in an order in which they can run."""
    declared = {job.name: job for job in _declared_jobs()}
    return {name: declared[name] for name in TopologicalSorter(job_dependencies()).static_order()}


@cache
def job_dependencies() -> dict[str, list[str]]:
    """Return each job's name, with those of the jobs that write a table it reads."""
    declared = _declared_jobs()
    return {job.name: [other.name for other in declared if set(other.writes) & set(job.reads)] for job in declared}


def jobs_of(question: str) -> list[str]:
    """Return the names of the jobs whose tables a question's answers show: its own, and that which finds its alerts."""
    package = import_module(f"{__package__}.{question}")
    gatherers = [job.name for job in jobs().values() if job.gathers_alerts and hasattr(package, "ALERTS")]
    return [*(job.name for job in package.JOBS), *gatherers]


def with_dependencies(names: Collection[str]) -> list[str]:
    """Return these jobs and all that they need, in an order in which they can run."""
    wanted = set(names)
    for name in reversed(jobs()):
        if name in wanted:
            wanted.update(job_dependencies()[name])
    return [name for name in jobs() if name in wanted]


@cache
def alert_kinds() -> dict[str, AlertKind]:
    """Return the questions' kinds of alert by their names."""
    return {kind.name: kind for package in _packages() for kind in getattr(package, "ALERTS", ())}


def alert_names() -> list[str]:
    """Return the name of every kind of alert. That of a source belongs to no question."""
    return [*alert_kinds(), "source"]


def commands() -> list[Callable[..., None]]:
    """Return every question's commands."""
    return [command for module in _parts("command") for command in module.COMMANDS]


def report_contents(tables: "ProjectTables") -> list["ReportContent"]:
    """Return every question's part of a project's report."""
    modules = sorted(_parts("report"), key=_place_in_report)
    return [module.content(tables) for module in modules]


def area_contents(tables: "ProjectTables", areas: Sequence["Area"]) -> list[dict["Area", "ReportContent"]]:
    """Return the questions' parts of a report that is narrowed to a component or team."""
    return [module.area_contents(tables, areas) for module in _parts("report") if hasattr(module, "area_contents")]


def news(tables: "ProjectTables", since: date) -> list["Text"]:
    """Return what has changed after a day."""
    return [text for module in _parts("report") if hasattr(module, "news") for text in module.news(tables, since)]


def index_columns(connection: "Connection") -> dict[str, dict[str, "Text"]]:
    """Return the questions' columns of the list of projects: for each heading, the cells by project."""
    modules = [module for module in _parts("overview") if hasattr(module, "index_columns")]
    return {heading: cells for module in modules for heading, cells in module.index_columns(connection).items()}


def summary(connection: "Connection", project: str) -> list["Text"]:
    """Return a project's main answers, a sentence or two from each question that has one."""
    modules = [module for module in _parts("overview") if hasattr(module, "summary")]
    return [text for module in modules for text in module.summary(connection, project)]


def frames(function: str) -> tuple[str, dict[str, "FrameQuery"]]:
    """Return the question that a function of the Python API belongs to, and that function's queries by their names."""
    (module,) = (module for module in _parts("frames") if function in module.FRAMES)
    return module.__package__.rpartition(".")[2], module.FRAMES[function]


def page_modules() -> list[str]:
    """Return the names of the modules that the reports and the index call."""
    return [*_part_names("report"), *_part_names("overview")]


def _place_in_report(module: Any) -> int:
    question = module.__package__.rpartition(".")[2]
    return (question in _TRAILING) - (question in _LEADING)


def _packages() -> list[Any]:
    return [import_module(f"{__package__}.{name}") for name in QUESTIONS]


def _part_names(part: str) -> list[str]:
    return [name for question in QUESTIONS if find_spec(name := f"{__package__}.{question}.{part}")]


def _parts(part: str) -> list[Any]:
    return [import_module(name) for name in _part_names(part)]


def _declared_jobs() -> list[Job]:
    return [_with_alerts(job) if job.gathers_alerts else job for package in _packages() for job in package.JOBS]


def _with_alerts(job: Job) -> Job:
    kinds = alert_kinds().values()
    reads = dict.fromkeys([*job.reads, *(table for kind in kinds for table in kind.reads)])
    return replace(job, reads=tuple(reads), also_runs=tuple(kind.module for kind in kinds))
