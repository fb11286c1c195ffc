"""Mines a project's tracker, mail and history, and forecasts from them.

The names in `__all__` are the Python API. Each function imports what it needs when it is called.
"""

from faultcast.api.frames import alerts, backtest, beta, forecast, hotspots, metrics, repair
from faultcast.api.plain_counts import CurveFit, Estimate, ReleaseForecast, fit_curves, forecast_counts
from faultcast.api.projects import add, check, export, plan, query, ready, rename, replay, report, run, triage
from faultcast.base.errors import FaultcastError, UsageError
from faultcast.questions.repair.plan_types import Plan, PlanMonth, PlanSlice

__all__ = [
    "CurveFit",
    "Estimate",
    "FaultcastError",
    "Plan",
    "PlanMonth",
    "PlanSlice",
    "ReleaseForecast",
    "UsageError",
    "add",
    "alerts",
    "backtest",
    "beta",
    "check",
    "export",
    "fit_curves",
    "forecast",
    "forecast_counts",
    "hotspots",
    "metrics",
    "plan",
    "query",
    "ready",
    "rename",
    "repair",
    "replay",
    "report",
    "run",
    "triage",
]
