"""The list of questions. The commands, the DAGs' tasks and the report all follow from it.

A question is a folder here with:

    __init__.py   JOBS, its model jobs. It imports nothing heavy, since parsing a DAG reads it.
    tables.toml   the tables that only its jobs write
    command.py    COMMANDS, its functions for the command line. They import their work late, to keep --help quick.
    report.py     content(tables), its part of a project's report
"""

from collections.abc import Callable, Collection
from functools import cache
from graphlib import TopologicalSorter
from importlib import import_module
from typing import TYPE_CHECKING

from faultcast.jobs.job import Job

if TYPE_CHECKING:
    from faultcast.answers.project_tables import ProjectTables
    from faultcast.answers.report_parts import ReportContent

# In the order of the report.
QUESTIONS = (
    "alerts",
    "forecast",
    "repair",
    "hotspots",
    "beta",
    "predictors",
)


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
    """Return the names of one question's jobs."""
    return [job.name for job in import_module(f"{__package__}.{question}").JOBS]


def with_dependencies(names: Collection[str]) -> list[str]:
    """Return these jobs and all that they need, in an order in which they can run."""
    wanted = set(names)
    for name in reversed(jobs()):
        if name in wanted:
            wanted.update(job_dependencies()[name])
    return [name for name in jobs() if name in wanted]


def commands() -> list[Callable[..., None]]:
    """Return every question's commands."""
    return [command for name in QUESTIONS for command in import_module(f"{__package__}.{name}.command").COMMANDS]


def report_contents(tables: "ProjectTables") -> list["ReportContent"]:
    """Return every question's part of a project's report."""
    return [import_module(f"{__package__}.{name}.report").content(tables) for name in QUESTIONS]


def _declared_jobs() -> list[Job]:
    return [job for name in QUESTIONS for job in import_module(f"{__package__}.{name}").JOBS]
