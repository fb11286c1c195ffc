"""Can the next release ship?"""

from faultcast.jobs.alert_kind import AlertKind
from faultcast.jobs.job import DEFECT_HISTORY_TABLES, ORIGIN_TABLES, Job

JOBS = (
    Job(
        name="ready",
        module=f"{__name__}.job",
        progress_message="judging the next release",
        reads=(
            *DEFECT_HISTORY_TABLES,
            "issues",
            "issue_releases",
            "data_gaps",
            "rejects",
            "repair_times",
            "defect_slices",
            "planned_releases",
            "quality_findings",
            "beta_verdicts",
            *ORIGIN_TABLES,
            "dated_versions",
            "release_branches",
            "commit_issues",
        ),
        writes=(
            "readiness",
            "readiness_comparisons",
            "readiness_defects",
            "readiness_items",
            "readiness_files",
            "readiness_forecasts",
            "readiness_backtests",
            "introduced_backtests",
        ),
        settings=("forecast", "ready"),
        sees_source_faults=True,
    ),
)

ALERTS = (
    AlertKind(
        name="ready",
        module=f"{__name__}.alerts",
        reads=("readiness", "readiness_defects"),
        same_alert_days=60,
        is_of_a_release=True,
        may_be_absent=True,
    ),
)
