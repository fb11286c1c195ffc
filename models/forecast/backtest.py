"""The one rolling backtest. A forecaster is handed the history known on the origin's date, so it cannot see past it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from faultcast.models.forecast.history import History, Months, Release, add_months
from faultcast.models.forecast.interface import HORIZON, Forecast, Forecaster
from faultcast.models.forecast.ranking import Outcome
from faultcast.models.scores import Integers, squared_changes, theil_of

ORIGINS = (0, 1, 3, 6)
# How many days before a release `next` is replayed.
LEAD_DAYS = (30, 90)
# A release is scored once there is a history to forecast it from, however few defects it got: to pick releases by
# their outcome would hide the forecasts that were too high.
EARLIER_RELEASES = 3

# Makes the forecasters that are told something of a release's future. They are never ranked.
HindsightModels = Callable[[History, Release], Sequence[Forecaster]]


@dataclass(frozen=True)
class BacktestRefusal:
    """A model's reason for giving no forecast of one release at one origin."""

    release: str
    model: str
    origin: int
    reason: str


@dataclass(frozen=True)
class BacktestForecast:
    """One model's forecast of one past release at one origin, with what then happened."""

    release: str
    model: str
    origin: int
    forecast: Forecast
    actual: Months
    uses_hindsight: bool
    is_scored: bool

    @property
    def total(self) -> float:
        """The defects that the release got in its first twelve months."""
        return float(self.actual.defects.sum())

    @property
    def outcome(self) -> Outcome:
        """What is needed to score it."""
        estimate = self.forecast.total
        return Outcome(
            self.release, self.model, self.origin, estimate, self.total, self.theil, self.uses_hindsight, self.is_scored
        )

    @property
    def theil(self) -> float | None:
        """Over the months forecast that were observed in full."""
        used, change = _months_to_score(self.actual, self.origin)
        return theil_of(self.forecast.months.expected[used] - self.actual.defects[used], change)


# Every model is scored against the same months.
@lru_cache(maxsize=4)
def _months_to_score(actual: Months, origin: int) -> tuple[Integers, float]:
    """Return the whole months from an origin on, and the squared error of guessing each one's previous count."""
    used = np.flatnonzero(actual.complete & (np.arange(HORIZON) >= origin))
    before = actual.defects[:origin][actual.complete[:origin]]
    return used, squared_changes(actual.defects[used], before[-1] if len(before) else 0.0)


def finished_releases(history: History) -> dict[Release, bool]:
    """Return the releases whose first twelve months are over, oldest first, and whether each is scored.

    A project too young to have any that qualify is scored on what it has.
    """
    in_order = sorted((r for r in history.releases if r.is_trained_on), key=lambda r: (r.released_on, r.line))
    over = [r for r in in_order if add_months(r.released_on, HORIZON).toordinal() <= history.observed_until]
    months = {release: history.months(release, HORIZON) for release in over}
    # A total is compared as recorded, so a release that lost much of its year to an outage is not scored.
    totals = {release: seen.defects.sum() for release, seen in months.items() if seen.observed.mean() >= 0.85}
    scored = [release for release in over[EARLIER_RELEASES:] if release in totals]
    scored = scored or [release for release in over[1:] if totals.get(release, 0) > 0]
    return {release: release in scored for release in over}


def replay(
    history: History,
    release: Release,
    is_scored: bool,
    ranked_models: Sequence[Forecaster],
    hindsight_models: Sequence[Forecaster] = (),
    origins: Sequence[int] = ORIGINS,
) -> Iterator[BacktestForecast | BacktestRefusal]:
    """Yield each model's forecast of one release at each origin.

    The `hindsight_models` know something of the release's future, and are never ranked.
    """
    actual = history.months(release, HORIZON)
    for origin in origins:
        known = history.known_on(add_months(release.released_on, origin))
        for index, forecaster in enumerate((*ranked_models, *hindsight_models)):
            found, uses_hindsight = forecaster.forecast(known, release, HORIZON), index >= len(ranked_models)
            if isinstance(found, Forecast):
                yield BacktestForecast(release.name, forecaster.name, origin, found, actual, uses_hindsight, is_scored)
            elif not uses_hindsight:
                yield BacktestRefusal(release.name, forecaster.name, origin, found.reason)


def backtest(
    history: History,
    forecasters: Sequence[Forecaster],
    hindsight_models: HindsightModels,
    origins: Sequence[int] = ORIGINS,
) -> Iterator[BacktestForecast]:
    """Yield every finished release's forecasts."""
    for release, is_scored in finished_releases(history).items():
        trials = replay(history, release, is_scored, forecasters, hindsight_models(history, release), origins)
        yield from (trial for trial in trials if isinstance(trial, BacktestForecast))


def replay_as_next(
    history: History, release: Release, is_scored: bool, forecaster: Forecaster
) -> Iterator[tuple[int, BacktestForecast]]:
    """Yield the forecasts of `next` that came to be this release's, each with its days before the release.

    They know neither its name nor its date. None is given for a day when another release was still to come first.
    """
    for days in LEAD_DAYS:
        day = release.released_on - timedelta(days)
        if release.next_from and day >= release.next_from and day > history.observed_from:
            known = history.known_on(day)
            if isinstance(found := forecaster.forecast(known, known.next_release(), HORIZON), Forecast):
                actual = history.months(release, HORIZON)
                yield days, BacktestForecast(release.name, forecaster.name, 0, found, actual, False, is_scored)


def inflow_origins(history: History) -> list[date]:
    """Return each 1 January and 1 July with a year observed before it and a month after."""
    years = range(history.observed_from.year, history.today.year + 1)
    return [
        origin
        for origin in (date(year, month, 1) for year in years for month in (1, 7))
        if add_months(history.observed_from, 12) <= origin
        and add_months(origin, 1).toordinal() <= history.observed_until
    ]
