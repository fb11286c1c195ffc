"""How long do repairs take, and when does the backlog clear?"""

from faultcast.jobs.alert_kind import AlertKind
from faultcast.jobs.job import DEFECT_HISTORY_TABLES, Job

JOBS = (
    Job(
        name="repair",
        module=f"{__name__}.job",
        progress_message="fitting repair times",
        reads=(*DEFECT_HISTORY_TABLES, "issues", "repair_times", "past_repair_times", "planned_releases"),
        writes=(
            "repair_fits",
            "repair_curves",
            "open_defects",
            "backlog_forecasts",
            "backlog_backtests",
            "repair_backtests",
            "track_records",
            "model_notes",
        ),
        settings=("forecast",),
        history_function="backlog_only",
        needs=("tracker", "Repair times need a tracker. Add one with `faultcast add NAME --tracker`."),
    ),
)

ALERTS = (AlertKind(name="backlog", module=f"{__name__}.alerts", reads=("issues", "repair_times"), same_alert_days=30),)
