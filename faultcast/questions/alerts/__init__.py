"""What needs a person's attention?"""

from faultcast.jobs.job import DEFECT_HISTORY_TABLES, Job

JOBS = (
    Job(
        name="alerts",
        module=f"{__name__}.job",
        progress_message="looking for alerts",
        reads=(
            *DEFECT_HISTORY_TABLES,
            "quality_findings",
            "issues",
            "repair_times",
            "forecast_totals",
            "beta_comparisons",
            "beta_versions",
        ),
        writes=("alerts", "alert_days", "alert_checks", "alert_watches", "look_back_alerts", "model_notes"),
        history_function="one_day",
        reads_source_faults=True,
    ),
)
