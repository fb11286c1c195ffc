"""What changed from release to release, and does any of it go with field defects?"""

from faultcast.jobs.job import DEFECT_HISTORY_TABLES, Job

JOBS = (
    Job(
        name="associations",
        module=f"{__name__}.job",
        progress_message="testing the predictors",
        reads=DEFECT_HISTORY_TABLES,
        writes=("metric_associations",),
        settings=("forecast",),
    ),
)
