"""The report's charts, as data. The reader's browser draws them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from faultcast.base.rows import Row

Style = Literal["line", "dashed", "dotted", "steps", "points", "bars", "stacked", "outlines", "ranges"]
Colour = Literal["blue", "orange", "green", "red", "purple", "sky", "ink", "grey"]
Values = Sequence[float | None]


@dataclass(frozen=True)
class Series:
    """One line or set of marks, with its 80% band from `low` to `high` if it has one.

    The reader picks which `group` to see. One that `is_overlay` is instead laid over another group.
    """

    label: str
    x: Sequence[float]
    y: Values
    style: Style = "line"
    colour: Colour = "blue"
    low: Values | None = None
    high: Values | None = None
    group: str | None = None
    is_overlay: bool = False


@dataclass(frozen=True)
class Chart:
    """One figure. For the kind `month`, x is 12 * year + month - 1; for `category`, a place in `categories`."""

    title: str
    x_label: str
    series: Sequence[Series]
    x_kind: Literal["number", "log", "month", "year", "category"] = "number"
    is_share: bool = False
    categories: Sequence[str] | None = None
    selected: str | None = None


@dataclass(frozen=True)
class Cell:
    """One box of a treemap. `note` is shown when the reader points at it, and `shade` is a place in the map's key."""

    path: str
    size: float
    note: str
    shade: int


@dataclass(frozen=True)
class Treemap:
    """Boxes whose areas are their sizes, the riskiest first. `key` says what each shade means, darkest first."""

    title: str
    cells: Sequence[Cell]
    key: Sequence[str]


class Sparkline(str):
    """A table's cell that a page draws: some past counts as bars, and then a forecast with its band."""

    past: Sequence[int]
    forecast: Row

    @classmethod
    def of(cls, past: Sequence[int], forecast: Row) -> "Sparkline":
        """Return the cell. Its text is the past counts."""
        cell = cls(", ".join(map(str, past)))
        cell.past, cell.forecast = past, forecast
        return cell


def series_of(
    label: str, rows: Sequence[Row], x: str, y: str, style: Style = "line", colour: Colour = "blue"
) -> list[Series]:
    """Return two columns of some rows as a series, or nothing if there are no rows."""
    places = [12 * row[x].year + row[x].month - 1 if isinstance(row[x], date) else row[x] for row in rows]
    return [Series(label, places, [row[y] for row in rows], style, colour)] if rows else []


def forecast_series(
    label: str, rows: Sequence[Row], x: str, style: Style = "line", colour: Colour = "blue"
) -> list[Series]:
    """Return a forecast's rows as a series with its band, or nothing if there are none."""
    low, high = ([row[name] for row in rows] for name in ("p10", "p90"))
    return [replace(each, low=low, high=high) for each in series_of(label, rows, x, "expected", style, colour)]
