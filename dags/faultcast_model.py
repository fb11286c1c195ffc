"""Forecasts the projects whose tables changed, publishes the warehouse once, writes the reports, and sends alerts.

Small projects go in batches. A large one, or one that failed in its batch, then has a task for each job.
"""

from collections.abc import Iterable
from typing import Any

from airflow.sdk import dag, get_current_context, task, task_group
from faultcast_wiring import (
    BY_BATCH,
    BY_PROJECT,
    DEFAULT_ARGS,
    TABLES,
    WAREHOUSE,
    accepts_deletions,
    as_batch,
    deletions_param,
    export_login,
    show_failure,
    step,
    takes_up,
    unfinished,
    webhook_address,
)

from faultcast import steps


@dag(
    schedule=[TABLES],
    max_active_runs=1,
    params=deletions_param("Go on without past forecasts that are damaged and have no copy."),
    default_args=DEFAULT_ARGS,
    description="Forecast, publish and report",
    doc_md=__doc__,
    tags=["faultcast"],
)
def faultcast_model() -> None:
    """Run each changed project's jobs, publish once, and write the reports."""

    @task
    def find_projects() -> list[list[str]]:
        with step():
            get_current_context()["ti"].xcom_push("projects", projects := steps.projects_to_model())
            return steps.batches(projects) or [[]]

    @task(trigger_rule="all_done")
    def find_unfinished(projects: list[str] | None, finished: Iterable[list[str]] | None) -> list[str]:
        with step():
            return unfinished(projects, finished)

    @task(map_index_template=BY_BATCH)
    def model_batch(projects: list[str]) -> list[str]:
        return as_batch(projects, lambda names: steps.model_batch(names, accepts_deletions()))

    # As in `faultcast run`, a job that fails leaves its last results, and those that read them go on.
    @task(map_index_template=BY_PROJECT, trigger_rule="all_done")
    def run_job(project: str, job: str) -> None:
        if takes_up(project):
            with step():
                steps.model(project, job, accepts_deletions())

    @task_group
    def model(project: str) -> None:
        jobs = {job: run_job.override(task_id=job)(project=project, job=job) for job in steps.jobs()}
        for job, needs in steps.jobs().items():
            for needed in needs:
                jobs[needed] >> jobs[job]

    @task(trigger_rule="all_done", outlets=[WAREHOUSE])
    def publish() -> None:
        with step():
            steps.publish()
            get_current_context()["outlet_events"][WAREHOUSE].extra = {"warehouse": steps.warehouse()}

    @task(map_index_template=BY_BATCH)
    def report_batch(projects: list[str]) -> list[str]:
        return as_batch(projects, steps.report_batch)

    @task
    def export() -> None:
        with step():
            steps.export(export_login())

    @task(map_index_template=BY_PROJECT)
    def report(project: str) -> None:
        if takes_up(project):
            with step():
                steps.report(project)

    @task(trigger_rule="all_done")
    def send_alerts() -> None:
        with step():
            sent = steps.send_alerts(webhook_address())
        print("There is no webhook to send alerts to." if sent is None else f"Sent {sent} alert(s).")

    batches: Any = find_projects()
    alone = find_unfinished(batches["projects"], model_batch.expand(projects=batches))  # type: ignore[arg-type]
    modelled, batched = model.expand(project=alone), report_batch.expand(projects=batches)
    unreported = find_unfinished.override(task_id="find_unreported")(batches["projects"], batched)  # type: ignore[arg-type]
    published, reported, exported, sent = publish(), report.expand(project=unreported), export(), send_alerts()
    modelled >> published >> [batched, reported, exported, sent]
    reported >> sent
    [exported, sent] >> show_failure()


faultcast_model()
