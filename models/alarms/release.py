"""The release alarm: is a release drawing far more defects than was forecast on its release day?

It is asked anew each day. The thresholds are set so that few real releases are ever raised, on any of those days.

    raised if P(so many defects or more) < RAISE_CHANCE, and defects >= max(MIN_RATIO * expected, MIN_DEFECTS)

It ends when that chance passes CLEAR_CHANCE, or the last CALM_DAYS are within CALM_RATIO of their own forecast.
"""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from faultcast.models.alarms.excess import DRAWS, DailyForecast, Excess
from faultcast.models.forecast.history import History, Release, month_edges
from faultcast.models.forecast.interface import HORIZON
from faultcast.models.forecast.priors import AllPriors, shipped_priors
from faultcast.models.forecast.succession import Succession
from faultcast.models.scores import Floats

# An alarm is raised below the first chance, and then holds until the second, so that it does not flicker.
RAISE_CHANCE, CLEAR_CHANCE = 0.03, 0.15
MIN_RATIO, MIN_DEFECTS = 2.2, 6
# Defects that all came on one day raise it only if they are this many.
MIN_OF_ONE_DAY = 20
# It also ends once the latest days are back near their own forecast.
CALM_DAYS, CALM_RATIO = 30, 1.5
# A release's first days get more than its first month's mean. This is the rise on day one, and how soon it fades.
LAUNCH_RISE, LAUNCH_DAYS = 1.0, 7.0


@dataclass(frozen=True)
class ReleaseWatch:
    """A release's defects so far. `raised_on` is when the alarm that holds today was raised, if one does."""

    days: int
    excess: Excess
    raised_on: date | None


def is_in_first_year(history: History, release: Release) -> bool:
    """Say whether a release has shipped, and its first twelve months have not ended before yesterday."""
    return bool(
        release.released_on.toordinal() < history.today.toordinal() <= month_edges(release.released_on, HORIZON)[-1]
    )


def watch(history: History, release: Release, priors: AllPriors | None = None) -> ReleaseWatch | None:
    """Return the alarm's state today, or None if the release is not in its first year or has no daily counts."""
    first = release.released_on.toordinal()
    days = history.today.toordinal() - first
    if not is_in_first_year(history, release) or release.tallied_months is not None:
        return None
    daily = history.defects(first + np.arange(days + 1), release.line)
    if daily.sum() < MIN_DEFECTS:
        return None
    forecast = daily_forecast(history, release, days, priors)
    is_raised = raised_by_day(daily, forecast)
    since = days - int(np.argmin(is_raised[::-1]))
    return ReleaseWatch(days, forecast.excess(daily), release.released_on + timedelta(since) if is_raised[-1] else None)


def daily_forecast(history: History, release: Release, days: int, priors: AllPriors | None = None) -> DailyForecast:
    """Return the release day's forecast of a release's first days.

    Each day's knows whether the successor had shipped by then: a release is not bad for staying the newest for long.
    """
    known, edges = history.known_on(release.released_on), month_edges(release.released_on, HORIZON)
    ordinals = edges[0] + np.arange(days)
    month = np.searchsorted(edges, ordinals, "right") - 1
    launch = 1 + LAUNCH_RISE * np.exp(-np.arange(edges[1] - edges[0]) / LAUNCH_DAYS)
    profile = np.append(launch / launch.mean(), np.ones(days))[:days]

    def rates_with(successor_on: date) -> Floats:
        monthly = Succession((successor_on,), priors or shipped_priors()).rate_draws(known, release, HORIZON)
        return np.asarray((monthly[:DRAWS] / np.diff(edges))[:, month] * profile)

    rates = rates_with(date.max)
    if (successor_on := history.superseded_on(release)) and successor_on.toordinal() <= ordinals[-1]:
        rates = np.where(ordinals < successor_on.toordinal(), rates, rates_with(successor_on))
    return DailyForecast(rates * history.observed_days(np.append(ordinals, ordinals[-1] + 1)))


def raised_by_day(daily: Floats, forecast: DailyForecast) -> list[bool]:
    """Say for each day whether the alarm held as it ended, judging by the days up to it alone."""
    states, is_raised = [], False
    for days in range(1, len(daily) + 1):
        seen, typical = daily[:days], forecast.typical[:days]
        is_calm = seen[-CALM_DAYS:].sum() <= CALM_RATIO * typical[-CALM_DAYS:].sum()
        if is_calm or (np.count_nonzero(seen) < 2 and seen.sum() < MIN_OF_ONE_DAY):
            is_raised = False
        elif is_raised:
            is_raised = forecast.excess(seen).chance < CLEAR_CHANCE
        elif seen.sum() >= MIN_RATIO * typical.sum():
            found = forecast.excess(seen)
            is_raised = found.chance < RAISE_CHANCE and found.ratio >= MIN_RATIO and found.observed >= MIN_DEFECTS
        states.append(is_raised)
    return states
