"""How numbers and texts are written. Every place that shows a figure rounds it here."""

from datetime import date

from faultcast.base.rows import Row

SIGNIFICANT = 0.05
# Not even a page shows more characters of one text.
MAX_SHOWN = 500


def format_count(value: float | None) -> str:
    """Format a count, with a decimal if it is small and not whole. Unknown is a dash."""
    if value is None:
        return "-"
    return f"{value:.1f}".removesuffix(".0") if 0 < value < 9.95 else f"{value:,.0f}"


def about(value: float, noun: str = "") -> str:
    """Format an expected count in words, with its noun if one is given."""
    if value < 0.5:
        return f"under 1 {noun}".strip()
    return f"about {plural(value, noun) if noun else format_count(value)}"


def format_ratio(value: float | None) -> str:
    """Format a number with two decimals."""
    return "-" if value is None else f"{value:.2f}"


def format_percent(value: float | None) -> str:
    """Format a share as a whole percentage."""
    return "-" if value is None else f"{value:.0%}"


def format_band(row: Row, low: str = "p10", high: str = "p90") -> str:
    """Format two of a row's quantiles as a range: by default the 80% band."""
    if row.get(low) is None:
        return "-"
    return "under 1" if row[high] < 0.5 else f"{row[low]:,.0f} to {row[high]:,.0f}"


def plural(count: float, noun: str) -> str:
    """Format a count with its noun."""
    return f"{format_count(count)} {noun}{'' if format_count(count) == '1' else 's'}"


def format_p_value(p_value: float | None) -> str:
    """Format a p-value with three decimals."""
    return "-" if p_value is None else "<0.001" if p_value < 0.001 else f"{p_value:.3f}"


class Shortened(str):
    """A text that was cut to fit a terminal. A page has room for `whole`."""

    whole: str


def truncate(text: str | None, limit: int) -> str:
    """Return text on one line, cut to at most `limit` characters."""
    text = " ".join((text or "").split())
    if len(text) <= limit:
        return text
    short = Shortened(f"{text[: limit - 1]}…")
    short.whole = text if len(text) <= MAX_SHOWN else f"{text[: MAX_SHOWN - 1]}…"
    return short


def format_span(first: date, months: int) -> str:
    """Format some calendar months, from the one that starts on `first`."""
    year, month = divmod(first.year * 12 + first.month - 1 + months - 1, 12)
    last = date(year, month + 1, 1)
    if months == 1:
        return f"{first:%B %Y}"
    return f"{first:%B} to {last:%B %Y}" if first.year == last.year else f"{first:%B %Y} to {last:%B %Y}"


def format_chance(chance: float) -> str:
    """Format a chance as a percentage, but never as a certainty."""
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else format_percent(chance)
