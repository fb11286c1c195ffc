"""How many defects will be reported against a release, when, and how sure is that?"""

from faultcast.jobs.alert_kind import AlertKind
from faultcast.jobs.job import DEFECT_HISTORY_TABLES, Job

# On fewer releases than this, the order of a hundred models is mostly luck.
MIN_RANKED_RELEASES = 6

JOBS = (
    Job(
        name="curves",
        module=f"{__name__}.jobs.curves",
        progress_message="fitting growth curves",
        reads=("defect_counts",),
        writes=("curve_fits",),
        settings=("forecast",),
    ),
    Job(
        name="forecast",
        module=f"{__name__}.jobs.forecast",
        progress_message="forecasting",
        reads=(*DEFECT_HISTORY_TABLES, "planned_releases", "quality_findings"),
        writes=(
            "forecasts",
            "forecast_totals",
            "inflow_forecasts",
            "forecast_drivers",
            "forecast_refusals",
            "release_watch",
            "release_progress",
        ),
        settings=("forecast",),
    ),
    Job(
        name="backtest",
        module=f"{__name__}.jobs.backtest",
        progress_message="backtesting",
        reads=(*DEFECT_HISTORY_TABLES, "quality_findings"),
        writes=(
            "backtest_months",
            "backtest_totals",
            "backtest_refusals",
            "backtest_scores",
            "backtest_inputs",
            "inflow_backtests",
            "next_backtests",
            "next_backtest_scores",
            "track_records",
        ),
        reuses_results=True,
        settings=("forecast",),
    ),
    Job(
        name="slices",
        module=f"{__name__}.slices.job",
        progress_message="forecasting by component, severity and team",
        reads=(*DEFECT_HISTORY_TABLES, "defect_slices", "planned_releases", "quality_findings"),
        writes=("slice_forecasts", "slice_backtests", "backtest_inputs"),
        reuses_results=True,
        settings=("forecast",),
    ),
)

ALERTS = (
    AlertKind(
        name="release",
        module=f"{__name__}.alerts.of_releases",
        reads=("issues", "quality_findings", "forecast_totals"),
        same_alert_days=366,
        is_of_a_release=True,
    ),
    AlertKind(
        name="inflow", module=f"{__name__}.alerts.of_inflow", reads=("issues", "quality_findings"), same_alert_days=14
    ),
    *(
        AlertKind(
            name=dimension,
            module=f"{__name__}.alerts.of_slices",
            function=f"find_{dimension}",
            reads=("defect_slices", "quality_findings"),
            same_alert_days=366 if is_of_a_release else 14,
            is_of_a_release=is_of_a_release,
        )
        for dimension, is_of_a_release in (
            ("component", False),
            ("team", False),
            ("serious", True),
            ("regression", True),
        )
    ),
)
