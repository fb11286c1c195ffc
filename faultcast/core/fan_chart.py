"""Draws a forecast as a line with its bands around it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from faultcast.core.blocks import Record
from faultcast.core.canvas import BLUE, INK, Chart, chart, column

# Each band's columns, opacity and label.
BANDS = (
    ("p025", "p975", 0.12, "95% band"),
    ("p10", "p90", 0.2, "80% band"),
    ("p25", "p75", 0.28, "50% band"),
)


def calendar_chart(what: str, past: Sequence[Record], forecast: Sequence[Record], day: str) -> Chart:
    """Chart a past count and its forecast by calendar month. `day` names the column of dates."""
    description = f"{what} by calendar month: those reported, and the forecast with its bands"
    with chart(description, "Calendar month", what) as drawn:
        drawn.axes.plot(column(past, day), column(past, "defects"), ".-", color=INK, linewidth=1, label="Reported")
        draw_fan(drawn.axes, forecast, day)
        locator = AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
        labels = ConciseDateFormatter(locator, show_offset=False)  # type: ignore[no-untyped-call]
        drawn.axes.xaxis.set(major_locator=locator, major_formatter=labels)
    return drawn


def draw_fan(
    axes: Axes,
    rows: Sequence[Record],
    x: str,
    label: str = "Expected",
    bands: Sequence[tuple[str, str, float, str]] = BANDS,
) -> None:
    """Draw a forecast's line and bands against the column `x`."""
    places = column(rows, x)
    # A run of months is one shape; a month on its own, such as one lost to an outage, is a short bar.
    breaks = [index for index in range(1, len(rows)) if x == "month" and places[index] - places[index - 1] > 1]
    for number, run in enumerate(np.split(np.arange(len(rows)), breaks) if len(rows) else []):
        along, picks = (places[run], run) if len(run) > 1 else (places[run] + [-0.4, 0.4], run.repeat(2))
        # matplotlib leaves a label that starts with an underscore out of the legend.
        prefix = "_" if number else ""
        axes.plot(along, column(rows, "expected")[picks], color=BLUE, linewidth=2, label=prefix + label, zorder=4)
        for low, high, alpha, name in bands:
            lows, highs = column(rows, low)[picks], column(rows, high)[picks]
            axes.fill_between(along, lows, highs, color=BLUE, alpha=alpha, linewidth=0, label=prefix + name, zorder=3)
