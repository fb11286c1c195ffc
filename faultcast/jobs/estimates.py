"""A forecast's point and quantiles as the columns of a table."""

from faultcast.base.rows import Row
from faultcast.models.forecast.interface import Estimate
from faultcast.models.scores import QUANTILES


def estimate_columns(estimate: Estimate) -> Row:
    """Return an estimate as `expected` and, if it has them, its quantiles."""
    quantiles = {} if estimate.quantiles is None else dict(zip(QUANTILES, estimate.quantiles.tolist(), strict=True))
    return {"expected": estimate.expected, **quantiles}
