"""Forecasts the projects whose tables changed, publishes the warehouse once, writes the reports, and sends alerts.

Small projects go in batches. A large one, or one that failed in its batch, then has a task for each job.
"""

from typing import Any

from airflow.sdk import dag, get_current_context, task, task_group
from faultcast_wiring import (
    DEFAULT_ARGS,
    NAMED,
    TABLES,
    accepts_deletions,
    as_batch,
    deletions_param,
    export_login,
    find_unfinished,
    show_failure,
    step,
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
            return steps.batches(projects)

    @task(map_index_template=NAMED)
    def model_batch(projects: list[str]) -> list[str]:
        return as_batch(projects, lambda names: steps.model_batch(names, accepts_deletions()))

    # As in `faultcast run`, a job that fails leaves its last results, and those that read them go on.
    @task(map_index_template=NAMED, trigger_rule="all_done")
    def run_job(project: str, job: str) -> None:
        with step(project):
            steps.model(project, job, accepts_deletions())

    @task_group
    def model(project: str) -> None:
        jobs = {job: run_job.override(task_id=job)(project, job) for job in steps.jobs()}
        for job, needs in steps.jobs().items():
            for needed in needs:
                jobs[needed] >> jobs[job]

    @task(trigger_rule="all_done")
    def publish() -> None:
        with step():
            steps.publish()

    @task(map_index_template=NAMED)
    def report_batch(projects: list[str]) -> list[str]:
        return as_batch(projects, steps.report_batch)

    @task
    def export() -> None:
        with step():
            steps.export(export_login())

    @task(map_index_template=NAMED)
    def report(project: str) -> None:
        with step(project):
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
    [modelled, published, reported, exported, sent] >> show_failure()


faultcast_model()
