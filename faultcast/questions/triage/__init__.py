"""Which reports need the team this week?"""

from faultcast.jobs.job import Job

JOBS = (
    Job(
        name="triage",
        module=f"{__name__}.job",
        progress_message="comparing reports, and listing those that need attention",
        reads=("observation", "issues", "repair_times", "raw_issues"),
        writes=("similar_issues", "triage_items", "model_notes"),
        needs=("tracker", "The week's list needs a tracker. Add one with `faultcast add NAME --tracker`."),
    ),
)
