"""What all charts share: their look, and becoming inline SVG."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from faultcast.core.blocks import Record

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
INK, GREY = "#22272e", "#b4bac2"

_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "faultcast",
    "text.parse_math": False,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.titley": 1,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e8eaed",
    "legend.frameon": False,
    "legend.fontsize": 8.5,
}


@dataclass
class Chart:
    """One figure.

    `description` is for readers who cannot see it. `svg` is filled when drawing ends.
    """

    description: str
    axes: Axes
    svg: Markup | None = None


def column(rows: Sequence[Record], name: str) -> Any:
    """Return one column of some rows as an array, with NaN for null."""
    return np.array([np.nan if row[name] is None else row[name] for row in rows])


@contextmanager
def chart(
    description: str, x_label: str, y_label: str, width: float = 5.4, height: float = 3.1, left: float = 0.72
) -> Iterator[Chart]:
    """Give a chart to draw on, and turn it into SVG when the block ends."""
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(width, height))
        # Fixed margins and labels, in inches: working them out would double the time that a chart takes.
        figure.subplots_adjust(left=left / width, right=1 - 0.15 / width, bottom=0.52 / height, top=1 - 0.48 / height)
        drawn = Chart(description, figure.add_subplot(xlabel=x_label, ylabel=y_label))
        drawn.axes.xaxis.set_label_coords(0.5, -0.3 / (height - 1))
        drawn.axes.yaxis.set_label_coords((0.17 - left) / (width - left - 0.15), 0.5)
        yield drawn
        if drawn.axes.get_yscale() == "linear":
            is_share = isinstance(drawn.axes.yaxis.get_major_formatter(), PercentFormatter)
            drawn.axes.set_ylim(0, max(drawn.axes.get_ylim()[1], 0.06 if is_share else 1))
        drawn.axes.legend(
            loc="lower left",
            bbox_to_anchor=(-0.02, 0.99),
            ncols=4,
            handlelength=1.5,
            columnspacing=0.9,
            labelspacing=0.2,
        )
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    # matplotlib escapes the text that it draws. HTML needs no namespaces, and a page no repeated ids.
    svg = text.getvalue()
    drawn.svg = Markup(re.sub(r' xmlns(:\w+)?="[^"]*"|(?<=<g) id="[^"]*"', "", svg[svg.index("<svg") :]))
