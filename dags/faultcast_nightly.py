"""Reads every project's sources each night, and hands what changed to `faultcast_model`.

Projects are found when it runs, so adding one needs no deployment. `FAULTCAST_SCHEDULE` sets the time, in UTC.
Small projects load in batches. A large one, or one that failed in its batch, then has a task for each source.
Whatever is done is handed over at once, so a tracker that is down holds no other project back.
"""

import os
from collections.abc import Iterable
from typing import Any

from airflow.sdk import dag, get_current_context, task
from faultcast_wiring import (
    BY_BATCH,
    DEFAULT_ARGS,
    NEWS,
    NO_PROJECT,
    accepts_deletions,
    announce,
    as_batch,
    deletions_param,
    load,
    login,
    step,
    unfinished,
)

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
    def find_projects() -> list[list[str]]:
        with step():
            get_current_context()["ti"].xcom_push("projects", projects := steps.projects())
            return steps.batches(projects) or [[]]

    @task(map_index_template=BY_BATCH)
    def load_batch(projects: list[str]) -> list[str]:
        return as_batch(projects, lambda names: steps.load_batch(names, login, accepts_deletions()))

    @task(trigger_rule="all_done", outlets=[NEWS])
    def find_unfinished(projects: list[str] | None, finished: Iterable[list[str]] | None) -> list[str]:
        with step():
            alone = unfinished(projects, finished)
            done = sorted(set(projects or ()) - set(alone))
            if alone != [NO_PROJECT] and (ready := steps.projects_to_model(done)):
                announce(ready)
        return alone

    @task
    def find_sources(projects: list[str]) -> list[dict[str, str]]:
        if projects == [NO_PROJECT]:
            return [{"project": NO_PROJECT, "source": ""}]
        with step():
            return [{"project": project, "source": source} for project in projects for source in steps.sources(project)]

    batches: Any = find_projects()
    alone: Any = find_unfinished(batches["projects"], load_batch.expand(projects=batches))  # type: ignore[arg-type]
    load(find_sources(alone), alone)


faultcast_nightly()
