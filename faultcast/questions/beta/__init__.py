"""Is this beta better or worse than the earlier ones?"""

from faultcast.jobs.job import Job

JOBS = (
    Job(
        name="beta",
        module=f"{__name__}.job",
        progress_message="comparing betas",
        reads=("observation", "releases", "defect_counts", "beta_versions", "beta_users"),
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
            "release_metrics",
            "model_notes",
        ),
        settings=("beta",),
        needs=(
            "usage",
            "This needs a field test's log of users, versions and times. "
            "Give one with `faultcast add NAME --usage FILE`.",
        ),
    ),
)
