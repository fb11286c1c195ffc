"""What a model job declares, and the rows that it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from faultcast.settings.sections import Project
    from warehouse.database import Connection

Row = dict[str, object]
Rows = dict[str, list[Row]]


@dataclass(frozen=True)
class Job:
    """`reads` names the tables that its connection holds, for one project. One of another job's makes it wait.

    Of the tables that it `writes`, those in `keeps` hold the rows of every as_of. It can read what it last wrote
    as previous_TABLE. `settings` names the sections of the project file that it depends on.
    """

    name: str
    doing: str
    reads: tuple[str, ...]
    writes: tuple[str, ...]
    keeps: tuple[str, ...] = ()
    settings: tuple[str, ...] = ("forecast",)

    def function(self) -> Callable[["Connection", "Project"], Rows]:
        """Imported late, so that a run with nothing new never loads the numerical libraries."""
        function: Callable[[Connection, Project], Rows] = import_module(f"faultcast.jobs.{self.name}").run
        return function


def note(model: str, *texts: str) -> Rows:
    return {"model_notes": [{"model": model, "note": text} for text in texts]}


# The code whose change can change a result.
CODE = ("models", "faultcast/jobs", "warehouse")
HISTORY = ("observation", "releases", "daily_defects", "defect_counts", "outages", "release_metrics")
_FORECASTS = ("forecasts", "forecast_totals", "inflow_forecasts")

# In an order in which they can run.
JOBS = {
    job.name: job
    for job in (
        Job(
            "beta",
            "comparing betas",
            ("observation", "releases", "defect_counts", "beta_versions", "beta_users"),
            (
                *(f"beta_{name}" for name in "metrics intervals comparisons curves forecasts".split()),
                *(f"beta_{name}" for name in "correlations components regressions effects".split()),
                "release_metrics",
                "model_notes",
            ),
            ("beta_forecasts",),
            ("beta",),
        ),
        Job("curves", "fitting growth curves", ("defect_counts",), ("curve_fits",)),
        Job(
            "forecast",
            "forecasting",
            HISTORY,
            (*_FORECASTS, "forecast_refusals", "release_watch"),
            _FORECASTS,
        ),
        Job(
            "backtest",
            "backtesting",
            HISTORY,
            (
                "backtest_months",
                "backtest_totals",
                "backtest_refusals",
                "backtest_scores",
                "backtest_inputs",
                "inflow_backtests",
            ),
        ),
        Job("associations", "testing the predictors", HISTORY, ("metric_associations",)),
        Job(
            "repair",
            "fitting repair times",
            (*HISTORY, "issues", "repair_times", "past_repair_times"),
            (
                "repair_fits",
                "repair_curves",
                "open_defects",
                "backlog_forecasts",
                "backlog_backtests",
                "repair_backtests",
                "model_notes",
            ),
            ("backlog_forecasts",),
        ),
        Job(
            "hotspots",
            "ranking modules",
            (
                "observation",
                "commits",
                "commit_issues",
                "cited_defects",
                "file_changes",
                "file_sizes",
                "file_metrics",
                "repair_times",
            ),
            ("module_risk", "hotspot_backtests", "hotspot_fits", "complexity_correlations", "model_notes"),
            ("module_risk",),
            ("hotspots",),
        ),
    )
}
