"""A fit to every defect. Each is fated to be repaired, to be closed without a repair, or to stay open for good.

    still open at t = p S(t) + q L(t) + (1 - p - q)

S is the distribution being fitted, and L a lognormal. An open defect counts as having lasted to its age, and so
does one that was moved elsewhere or swept up in a mass closing.
"""

from dataclasses import dataclass

import numpy as np

from faultcast.models.repair.defects import Defects
from faultcast.models.repair.distributions import BOUNDS, LOGNORMAL, Distribution
from faultcast.models.repair.fit import TINY, RepairFit, binned, maximise, start_of
from faultcast.models.repair.grouped import MIN_BINS, in_bins
from faultcast.models.scores import Floats

# Bins an eighth wider than the last lose almost nothing, and make the cost independent of the number of defects.
EDGES = np.unique(np.floor(np.geomspace(0.9, 30_000, 90))) + 0.5


@dataclass(frozen=True)
class CensoredSample:
    """Defects counted in bins of age: those repaired, those closed without a repair, and those still open."""

    repaired: Floats
    dismissed: Floats
    open_ages: Floats
    open_counts: Floats

    @classmethod
    def of(cls, defects: Defects) -> "CensoredSample":
        """Count the defects into the bins."""
        age, repaired, dismissed = defects.age, defects.repaired, defects.dismissed
        lasted = age[~(repaired | dismissed)]
        counts, sums = in_bins(lasted, edges=EDGES), in_bins(lasted, lasted, EDGES)
        return cls(
            repaired=in_bins(age[repaired], edges=EDGES),
            dismissed=in_bins(age[dismissed], edges=EDGES),
            open_ages=np.maximum(sums[counts > 0] / counts[counts > 0], 1e-3),
            open_counts=counts[counts > 0],
        )


def outcome_shares(theta: Floats) -> Floats:
    """Return the shares repaired, closed without a repair, and never closed."""
    odds = np.exp([0, *theta[-2:]])
    return np.asarray(odds / odds.sum())


def ended_by(fit: RepairFit, days: Floats) -> tuple[Floats, Floats]:
    """Return the shares of all defects that are repaired, and closed without a repair, by these ages."""
    p, q, _ = outcome_shares(fit.theta)
    return p * fit.distribution.repaired_by(days, fit.parameters), q * LOGNORMAL.repaired_by(days, fit.theta[-4:-2])


def fit_censored(distribution: Distribution, sample: CensoredSample) -> RepairFit | None:
    """Fit a distribution to all defects, or return None if the data do not settle it."""
    if np.count_nonzero(sample.repaired) < MIN_BINS:
        return None
    # Beyond the oldest ending there is nothing to count.
    last = min(int(np.flatnonzero(sample.repaired + sample.dismissed)[-1]) + 1, len(EDGES))
    repaired, dismissed, edges = sample.repaired[: last + 1], sample.dismissed[: last + 1], EDGES[:last]
    log_days = np.log(np.concatenate([edges, sample.open_ages]))
    ended = np.array([repaired.sum(), dismissed.sum(), 0])

    def loss(theta: Floats) -> tuple[float, Floats]:
        shares = outcome_shares(theta)
        s, s_slope = distribution.survival(log_days, theta[:-4])
        d, d_slope = LOGNORMAL.survival(log_days, theta[-4:-2])
        a, a_slope = binned(s[:last], s_slope[:, :last], repaired)
        b, b_slope = binned(d[:last], d_slope[:, :last], dismissed)
        # The rest are at the open defects' ages.
        s, s_slope, d, d_slope = s[last:], s_slope[:, last:], d[last:], d_slope[:, last:]
        left = np.maximum(shares[0] * s + shares[1] * d + shares[2], TINY)
        pull = sample.open_counts / left
        belonging = ended + shares * [s @ pull, d @ pull, pull.sum()]
        gradient = [
            a_slope - shares[0] * s_slope @ pull,
            b_slope - shares[1] * d_slope @ pull,
            (shares * belonging.sum() - belonging)[1:],
        ]
        return float(a + b - ended @ np.log(shares) - sample.open_counts @ np.log(left)), np.concatenate(gradient)

    counts = np.array([ended[1], sample.open_counts.sum() / 2]) + 0.1
    others = [
        *((value, *bounds) for value, bounds in zip(start_of(LOGNORMAL, edges, dismissed), BOUNDS, strict=True)),
        *((odds, -12.0, 12.0) for odds in np.log(counts / ended[0])),
    ]
    return maximise(distribution, loss, start_of(distribution, edges, repaired), others)


def kaplan_meier(defects: Defects, days: Floats) -> Floats:
    """Return the share still open after these ages, with no distribution assumed."""
    ages, index, counts = np.unique(defects.age, return_inverse=True, return_counts=True)
    hazard = np.bincount(index, defects.repaired | defects.dismissed) / np.cumsum(counts[::-1])[::-1]
    return np.asarray(np.append(1, np.cumprod(1 - hazard))[np.searchsorted(ages, days, side="right")])
