"""Is this beta better or worse than the earlier ones?"""

from faultcast.jobs.alert_kind import AlertKind
from faultcast.jobs.job import Job

_FIELD_TEST_TABLES = ("observation", "releases", "defect_counts", "beta_versions", "beta_users")

JOBS = (
    Job(
        name="usage-metrics",
        module=f"{__name__}.usage_metrics_job",
        progress_message="measuring the field tests",
        reads=_FIELD_TEST_TABLES,
        writes=("release_metrics",),
        needs=("usage", ""),
    ),
    Job(
        name="beta",
        module=f"{__name__}.job",
        progress_message="comparing betas",
        reads=(*_FIELD_TEST_TABLES, "usage_totals"),
        writes=(
            "beta_metrics",
            "beta_intervals",
            "beta_comparisons",
            "beta_curves",
            "beta_forecasts",
            "beta_correlations",
            "beta_components",
            "beta_regressions",
            "beta_effects",
            "beta_verdicts",
            "version_verdicts",
            "track_records",
            "model_notes",
        ),
        settings=("beta",),
        needs=(
            "usage",
            "This needs a field test's log, daily totals of use and crashes, or a project on Sentry. "
            "Give one with `faultcast add NAME --usage`.",
        ),
    ),
)

ALERTS = (
    AlertKind(
        name="beta",
        module=f"{__name__}.alerts",
        reads=("beta_verdicts", "version_verdicts", "beta_versions"),
        same_alert_days=14,
        is_of_a_release=True,
        may_be_absent=True,
    ),
)
