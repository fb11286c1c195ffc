"""The factor model of repair times, and what better reports or tools would do."""

from collections.abc import Iterator, Sequence

import numpy as np

from faultcast.answers.blocks import Block, Grid, Text
from faultcast.answers.formats import format_count
from faultcast.base.rows import Row
from faultcast.models.repair import factors as model
from faultcast.models.repair.distributions import LTLN
from faultcast.models.repair.factors import Factor
from faultcast.models.scores import Floats


def what_ifs(factors: Sequence[Factor], fit: Row | None) -> list[Row]:
    """Return the repair times if each factor improved.

    They start from an LTLN fit, or with none from the factors' own spread and the paper's typical pace.
    """
    theta, rows = _theta(factors, fit), list[Row]()
    for factor in factors:
        rows.append({"factor": factor.name, "log_variance": factor.log_variance})
        for label, levels in (("now", 0), ("better", 1), ("best", len(factor.values))):
            median, p90 = model.what_if(theta, factor, factor.improved(levels))
            rows[-1] |= {f"median_{label}": median, f"p90_{label}": p90}
    return rows


def factor_model(factors: Sequence[Factor], fit: Row | None) -> Iterator[Block]:
    """Yield how near the factors' product is to a lognormal, and what improving each would do."""
    (few, _), (many, gap) = (model.monte_carlo(factors, draws) for draws in (250, 100_000))
    yield Text(
        f"Multiplied together, the {len(factors)} factors give a sigma of {model.sigma(factors):.3f}. Drawing "
        f"them at random gives {few:.2f} from 250 defects and {many:.3f} from 100,000, whose distribution is "
        f"within {gap:.1%} of a lognormal."
    )
    theta = _theta(factors, fit)
    start = f"the LTLN fit, with sigma {np.exp(theta[1]):.2f}" if fit else "the paper's typical product"
    yield Text(
        f"Starting from {start}, the median repair takes {format_count(LTLN.quantile(0.5, theta))} days and the 90th "
        f"percentile {format_count(LTLN.quantile(0.9, theta))}. With every defect one level better in a factor, or "
        "at its best level:"
    )
    names = ("median_better", "p90_better", "median_best", "p90_best")
    cells = [
        [row["factor"], f"{row['log_variance']:.3f}", *(format_count(row[name]) for name in names)]
        for row in what_ifs(factors, fit)
    ]
    yield Grid(["Factor", "Variance", "Better: median", "90%", "Best: median", "90%"], cells)
    yield Text("The factors are assumed, not measured on your project. clarity stands for the quality of reports.")


def _theta(factors: Sequence[Factor], fit: Row | None) -> Floats:
    mu, sigma = (fit["mu"], fit["sigma"]) if fit else (model.TYPICAL_MU, model.sigma(factors))
    return np.array([mu, np.log(max(sigma, 1e-3))])
