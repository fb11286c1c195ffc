"""The report's charts of forecasts, fits and backtests."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from faultcast.core.blocks import Record
from faultcast.core.canvas import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, Chart, chart, column
from faultcast.core.fan_chart import BANDS, draw_fan
from faultcast.models.growth.curves import CURVES

_CURVE_LOOKS = {
    "exponential": (ORANGE, "-"),
    "weibull": (BLUE, "-"),
    "gamma": (GREEN, "--"),
    "power": (PURPLE, ":"),
    "logarithmic": (RED, "-."),
}
_AGE = "Month of the release's life"


def fan(release: str, counts: Sequence[Record], forecast: Sequence[Record], planned: Sequence[Record] = ()) -> Chart:
    """Chart a release's months so far, and its forecast."""
    with chart(
        f"Monthly field defects of {release}: those reported, and the forecast with its bands",
        _AGE,
        "Field defects",
    ) as drawn:
        _bars(drawn.axes, counts)
        draw_fan(drawn.axes, forecast, "month")
        if planned:
            drawn.axes.plot(column(planned, "month"), column(planned, "expected"), "--", color=RED, label="As planned")
    return drawn


def hindsight(release: str, counts: Sequence[Record], forecast: Sequence[Record], superseded: float | None) -> Chart:
    """Chart a past release's release-day forecast against what was reported."""
    with chart(
        f"The forecast of {release} as of its release day, against what was reported", _AGE, "Field defects"
    ) as drawn:
        _bars(drawn.axes, counts)
        draw_fan(drawn.axes, forecast, "month", "Release-day forecast", BANDS[:2])
        if superseded is not None and superseded < 12:
            # Month m's bar is centred on m, and covers the ages from m - 1 to m.
            drawn.axes.axvline(superseded + 0.5, color=INK, linestyle=":", label="Successor shipped")
    return drawn


def totals(rows: Sequence[Record]) -> Chart:
    """Chart each past release's first-year total against its release-day forecast."""
    description = "Each past release's first-year total, against the forecast as of its release day"
    with chart(description, "Release", "Field defects in 12 months") as drawn:
        axes, places = drawn.axes, np.arange(len(rows))
        axes.vlines(places, column(rows, "p10"), column(rows, "p90"), BLUE, alpha=0.3, linewidth=7, label="80% band")
        axes.plot(
            places,
            column(rows, "expected"),
            "_",
            color=BLUE,
            markersize=9,
            markeredgewidth=2,
            label="Forecast",
        )
        held = np.array([row["p10"] <= row["actual"] <= row["p90"] for row in rows])
        for chosen, marker, colour, label in (
            (held, "o", INK, "Reported"),
            (~held, "X", RED, "Reported, outside the band"),
        ):
            if chosen.any():
                axes.plot(
                    places[chosen],
                    column(rows, "actual")[chosen],
                    marker,
                    color=colour,
                    markersize=5.5,
                    label=label,
                )
        step = len(rows) // 11 + 1
        axes.set_xticks(places[::step], [row["release"][:8] for row in rows[::step]])
    return drawn


def curves(release: str, counts: Sequence[Record], fits: Sequence[Record]) -> Chart:
    """Chart a release's months with the growth curves fitted to them."""
    with chart(
        f"Monthly field defects of {release}, with the growth curves fitted by least squares",
        _AGE,
        "Field defects",
    ) as drawn:
        _bars(drawn.axes, counts)
        for fit in fits:
            if fit["converged"] and fit["method"] == "least_squares":
                months = np.linspace(fit["interval_months"] / 2 + 0.5, counts[-1]["month"], 80)
                colour, dashes = _CURVE_LOOKS[fit["curve"]]
                drawn.axes.plot(months, _monthly_rate(fit, months), dashes, color=colour, label=fit["curve"])
    return drawn


def _monthly_rate(fit: Record, months: Any) -> Any:
    curve = next(curve for curve in CURVES if curve.name == fit["curve"])
    size, *form = curve.from_printed(**json.loads(fit["parameters"]))
    length = fit["interval_months"]
    with np.errstate(over="ignore"):
        return size * curve.rate((months + (length - 1) / 2) / length, *form) / length


def _bars(axes: Axes, counts: Sequence[Record]) -> None:
    for complete, look in (
        (True, {"facecolor": GREY, "label": "Reported"}),
        (
            False,
            {
                "facecolor": "white",
                "edgecolor": "#7a828c",
                "linewidth": 0.8,
                "hatch": "////",
                "label": "Partly observed",
            },
        ),
    ):
        if rows := [row for row in counts if row["complete"] == complete and row["defects"] is not None]:
            # One shape for all the bars, which draws many times faster than one each.
            edges = np.add.outer(column(rows, "month"), [-0.4, 0.4]).ravel()
            heights = np.column_stack([column(rows, "defects"), np.zeros(len(rows))]).ravel()[:-1]
            axes.stairs(heights, edges, fill=True, **look)
    if unknown := [row["month"] for row in counts if row["defects"] is None]:
        axes.plot(unknown, [0] * len(unknown), "x", color=INK, clip_on=False, label="Unknown")
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
