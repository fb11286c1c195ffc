"""faultcast's own forecaster: reports hold while a release is the newest, and collapse once it is superseded.

It simulates paths, each with its own date for the successor. A path's reports are those that name the release
(by_name) and, where the project counts them, those that name no version while it is the newest (by_date).

    defects in month m ~ NegativeBinomial(mean = by_name(m, g) + by_date(m, g), r = latent.DISPERSION)

g is the months until the successor ships: known, planned, or drawn by `cadence`. The quantiles are those of
latent.DRAWS paths, and `expected` is their `central_path`.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache

import numpy as np

from faultcast.models.forecast import by_date, by_name, cadence, latent
from faultcast.models.forecast.history import History, Release
from faultcast.models.forecast.interface import (
    HORIZON,
    Basis,
    Forecast,
    MonthlyEstimates,
    Parts,
    Rates,
    estimates_from_draws,
)
from faultcast.models.forecast.priors import AllPriors, shipped_priors
from faultcast.models.forecast.release_months import months_between
from faultcast.models.scores import Floats, Integers

NAME = "succession"
PLANNED = "succession-planned"
# Where reports count by date, and none has named a version for this long, no more are expected to.
NAMING_DAYS = 730


@dataclass(frozen=True)
class Succession:
    """The default forecaster.

    `planned` tells it the dates of coming releases; date.max stands for never.
    """

    planned: tuple[date, ...] = ()
    priors: AllPriors = field(default_factory=shipped_priors)

    @property
    def name(self) -> str:
        """Its code in the tables."""
        return PLANNED if self.planned else NAME

    def forecast(self, history: History, release: Release, months: int) -> Forecast:
        """Forecast by simulating paths, each with its own date for the successor."""
        # Once the successor has shipped, plans bear only on the reports that count by date.
        needs_plans = history.counts_by_date or not history.superseded_on(release)
        return _simulated(self if needs_plans else replace(self, planned=()), history, release, months)

    def _simulate(self, history: History, release: Release, months: int) -> Forecast:
        seen, gaps = history.months(release, months), self._gaps(history, release)
        order, luck, random = _common_draws(months)
        drawn_gaps = gaps[order % len(gaps)]
        parts = [] if seen.complete.all() else self._rates(history, release, months, drawn_gaps)
        rates = sum((part.draws for part in parts), np.zeros((latent.DRAWS, months)))
        paths = seen.defects + copy.deepcopy(random).poisson(rates * luck)
        expected = seen.defects + central_path(rates)
        (total,) = estimates_from_draws(
            expected[:HORIZON].sum(keepdims=True), paths[:, :HORIZON].sum(axis=1, keepdims=True)
        )
        basis = _joint_basis(parts) if rates.any() else None
        if basis and not history.superseded_on(release):
            basis = replace(basis, months_as_newest=np.quantile(gaps, [0.1, 0.5, 0.9]))
        if basis and (left := float((expected - seen.defects)[:HORIZON].sum())):
            basis = replace(basis, parts=_parts(rates[:, :HORIZON], drawn_gaps, seen.observed[:HORIZON], left))
        return Forecast(MonthlyEstimates.of_draws(expected, paths), total, basis=basis)

    def rate_draws(self, history: History, release: Release, months: int) -> Floats:
        """Draw the expected defects in the unobserved part of each of a release's first months, one path to a row."""
        gaps, (order, _, _) = self._gaps(history, release), _common_draws(months)
        parts = self._rates(history, release, months, gaps[order % len(gaps)])
        return np.asarray(np.sum([part.draws for part in parts], axis=0))

    def _gaps(self, history: History, release: Release) -> Floats:
        planned = min((day for day in self.planned if day > release.released_on), default=None)
        if successor := history.superseded_on(release) or planned:
            return np.array([months_between(release, successor.toordinal())])
        return cadence.sample_release_gaps(history, longer_than=months_between(release, history.today.toordinal()))

    def _rates(self, history: History, release: Release, months: int, gaps: Floats) -> list[Rates]:
        if not history.counts_by_date:
            return [by_name.unobserved_rates(history, release, months, gaps, self.priors.succession)]
        named, unnamed = history.split_by_naming
        parts = [by_date.unobserved_rates(unnamed, release, months, gaps, self.planned, self.priors.inflow)]
        if named.defects(history.today.toordinal() - np.array([NAMING_DAYS, 0])).any():
            parts.append(by_name.unobserved_rates(named, release, months, gaps, self.priors.succession))
        return parts


_simulated = lru_cache(maxsize=2)(Succession._simulate)


@lru_cache(maxsize=4)
def _common_draws(months: int) -> tuple[Integers, Floats, np.random.Generator]:
    """Return what every forecast draws alike: its paths' order, each month's luck, and the generator after those."""
    random = np.random.default_rng(latent.SEED + 1)
    return random.permutation(latent.DRAWS), latent.luck((latent.DRAWS, months), random), random


def central_path(rates: Floats) -> Floats:
    """Return the months' mean rates, scaled so that their sum is as likely to prove too high as too low.

    The plain mean is pulled up by rare, very bad releases, and most of all where least is known. For the same reason
    each month's top half percent is capped.
    """
    # The caps are what np.quantile gives, in a third of its time.
    by_month, (place, fraction) = np.sort(rates.T), divmod(0.995 * (len(rates) - 1), 1)
    below, above = by_month[:, int(place)], by_month[:, int(place) + 1]
    mean = np.minimum(by_month, (below + fraction * (above - below))[:, None]).mean(axis=1)
    return np.asarray(mean * np.median(rates.sum(axis=1)) / mean.sum() if mean.any() else mean)


def _parts(rates: Floats, gaps: Floats, observed: Floats, left: float) -> Parts:
    """Split the defects that are `left` to come into those while the release is the newest, and those after."""
    starts, lengths = np.arange(len(observed)) + observed, 1 - observed
    as_newest = np.clip(gaps[:, None] - starts, 0, lengths)
    months = float(np.median(as_newest.sum(axis=1)))
    share = float((rates * as_newest / np.maximum(lengths, 1e-9)).sum() / rates.sum()) if months > 0.1 else 0.0
    return Parts(left * share / months if share else 0.0, months if share else 0.0, left * (1 - share))


def _joint_basis(parts: Sequence[Rates]) -> Basis:
    """Return the basis of a sum of rates, each part counting by its share of the sum."""
    totals = np.array([part.draws.mean() for part in parts])
    shares = list(zip((totals / totals.sum()).tolist(), (part.basis for part in parts), strict=True))
    return Basis(
        own_weight=sum(share * basis.own_weight for share, basis in shares),
        monthly_inflow=sum(basis.monthly_inflow for _, basis in shares),
        factors={name: 1 + share * (factor - 1) for share, basis in shares for name, factor in basis.factors.items()},
    )
