"""What needs a person's attention? Each other question declares its own kinds of alert, and this one gathers them."""

from faultcast.jobs.job import DEFECT_HISTORY_TABLES, Job

JOBS = (
    Job(
        name="alerts",
        module=f"{__name__}.job",
        progress_message="looking for alerts",
        reads=(*DEFECT_HISTORY_TABLES, "defect_slices", "set_aside_reports"),
        writes=("alerts", "alert_days", "alert_checks", "alert_watches", "look_back_alerts", "model_notes"),
        history_function="one_day",
        gathers_alerts=True,
        sees_source_faults=True,
    ),
)
