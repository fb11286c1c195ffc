"""Forecasts the projects whose tables changed, publishes the warehouse once, writes the reports, and sends alerts."""

from airflow.sdk import dag, task, task_group
from faultcast_wiring import (
    DEFAULT_ARGS,
    NAMED,
    TABLES,
    accepts_deletions,
    deletions_param,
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
    def find_projects() -> list[str]:
        with step():
            return steps.projects_to_model()

    @task(map_index_template=NAMED)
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
    def report(project: str) -> None:
        with step(project):
            steps.report(project)

    @task(trigger_rule="all_done")
    def send_alerts() -> None:
        with step():
            sent = steps.send_alerts(webhook_address())
        print("There is no webhook to send alerts to." if sent is None else f"Sent {sent} alert(s).")

    projects = find_projects()
    modelled, reported = model.expand(project=projects), report.expand(project=projects)
    published, sent = publish(), send_alerts()
    modelled >> published >> reported
    [published, reported] >> sent
    [modelled, published, reported, sent] >> show_failure()


faultcast_model()
