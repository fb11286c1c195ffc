"""Reads every project's sources each night, and hands what changed to `faultcast_model`.

Projects are found when it runs, so adding one needs no deployment. `FAULTCAST_SCHEDULE` sets the time, in UTC.
"""

import os

from airflow.sdk import dag, task
from faultcast_wiring import DEFAULT_ARGS, deletions_param, load, step

from faultcast import steps


@dag(
    schedule=os.environ.get("FAULTCAST_SCHEDULE", "0 2 * * *") or None,
    catchup=False,
    max_active_runs=1,
    params=deletions_param(),
    default_args=DEFAULT_ARGS,
    description="Read every project's sources",
    doc_md=__doc__,
    tags=["faultcast"],
)
def faultcast_nightly() -> None:
    """Find every project's sources, and load them."""

    @task
    def find_projects() -> list[str]:
        with step():
            return steps.projects()

    @task
    def find_sources(projects: list[str]) -> list[dict[str, str]]:
        with step():
            return [{"project": project, "source": source} for project in projects for source in steps.sources(project)]

    projects = find_projects()
    load(find_sources(projects), projects)  # type: ignore[arg-type]


faultcast_nightly()
