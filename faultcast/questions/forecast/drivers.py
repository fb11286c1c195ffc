"""What a forecast rests on, in words."""

import math
from collections.abc import Iterator, Mapping

from faultcast.answers.blocks import Text
from faultcast.answers.formats import about, format_count
from faultcast.base.rows import Row

SIGNALS = {
    "inflow": "the tracker's recent traffic",
    "own": "the reports against it before it shipped",
    "untried": "how far it was tried before it shipped",
    "previous": "the recent reports against the release that it replaces",
    "higher": "the reports against later releases still to come",
    "behind": "its place among the releases already shipped",
    "same_day_releases": "the number of releases on the same day",
    "major": "the size of the step in its version number",
}
# A signal is named if it moves the forecast by this factor, and is among the strongest few.
NOTABLE_FACTOR, MAX_SIGNALS = 1.1, 3


def of_release(drivers: Mapping[str, Row], observed: int) -> Iterator[Text]:
    """Yield a paragraph on one release's forecast, from its rows of forecast_drivers and its defects so far."""
    if not drivers:
        return
    sentences = [_sum(drivers, observed)] if "after_superseded" in drivers else []
    if stay := drivers.get("months_as_newest"):
        sentences.append(_stay(stay))
    if effects := _signal_effects(drivers):
        sentences.append(f"Compared with the three releases before, it is {_listed(effects)}.")
    if text := " ".join([*sentences, _shares(drivers)]).strip():
        yield Text(text)


def of_inflow(drivers: Mapping[str, Row]) -> Iterator[Text]:
    """Yield a paragraph on the forecast of all defects."""
    if drivers:
        lately = format_count(drivers["monthly_inflow"]["value"])
        yield Text(
            f"It is driven by the recent level of about {lately} a month, its trend, the season, and the rise "
            f"around releases. {_shares(drivers)}".strip()
        )


def _sum(drivers: Mapping[str, Row], observed: int) -> str:
    """Return the first year's forecast as a sum that a reader can check."""
    rate, months, after = (
        drivers[name]["value"] for name in ("rate_as_newest", "months_left_as_newest", "after_superseded")
    )
    terms = [f"the {observed:,} so far"] if observed else []
    if months:
        more = "more " if observed else ""
        terms.append(
            f"about {format_count(rate)} a month for {format_count(months)} {more}months as the newest release"
        )
    if after >= 0.5 or not months:
        terms.append(f"{about(after)} after it is superseded")
    return f"Its first year is {', plus '.join(terms)}."


def _stay(months: Row) -> str:
    unit, scale = ("weeks", 365.25 / 12 / 7) if months["value"] < 2 else ("months", 1)
    low, high = (format_count(months[column] * scale) for column in ("p10", "p90"))
    return (
        f"It is the newest for {low} {unit}."
        if low == high
        else f"It may be the newest for {low} to {high} {unit} in all (80% band)."
    )


def _signal_effects(drivers: Mapping[str, Row]) -> list[str]:
    factors = {name: drivers[name]["value"] for name in SIGNALS if name in drivers}
    strength = {name: abs(math.log(factor)) for name, factor in factors.items()}
    strongest = sorted(factors, key=strength.__getitem__, reverse=True)[:MAX_SIGNALS]
    return [
        f"{abs(factors[name] - 1):.0%} {'higher' if factors[name] > 1 else 'lower'} for {SIGNALS[name]}"
        for name in strongest
        if strength[name] >= math.log(NOTABLE_FACTOR)
    ]


def _shares(drivers: Mapping[str, Row]) -> str:
    own = round(100 * drivers["own_weight"]["value"])
    return (
        ""
        if own >= 90
        else f"This project's history is short, so {100 - own}% of the estimate comes from other projects."
    )


def _listed(parts: list[str]) -> str:
    return parts[0] if len(parts) == 1 else f"{', '.join(parts[:-1])}, and {parts[-1]}"
