"""The pieces of an answer. The terminal and the report each lay them out in their own way."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

Record = dict[str, Any]

SIGNIFICANT = 0.05


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Text:
    text: str
    is_warning: bool = False


@dataclass(frozen=True)
class Grid:
    """Columns after the first `left` are numbers, and align right."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1


Block = Heading | Text | Grid


def amount(value: float | None) -> str:
    if value is None:
        return "-"
    has_small_fraction = 0 < value < 9.95 and isinstance(value, float) and not value.is_integer()
    return f"{value:.1f}" if has_small_fraction else f"{value:,.0f}"


def ratio(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"


def percent(value: float | None) -> str:
    return "-" if value is None else f"{value:.0%}"


def band(row: Record, low: str = "p10", high: str = "p90") -> str:
    return "-" if row.get(low) is None else f"{row[low]:,.0f} to {row[high]:,.0f}"


def plural(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if round(count) == 1 else 's'}"


def chance(p_value: float | None) -> str:
    return "-" if p_value is None else "<0.001" if p_value < 0.001 else f"{p_value:.3f}"


def clipped(text: str | None, most: int) -> str:
    text = " ".join((text or "").split())
    return text if len(text) <= most else f"{text[: most - 1]}…"
