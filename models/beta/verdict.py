"""Whether the version in beta is better or worse than earlier ones, metric by metric."""

import math
from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

# As printed, TTFF and FAR can rise when a version gets worse, and AVT is not about failures.
JUDGED = ("ttff_censored", "far_common", "ofr", "mtbf")


def compare(current: Mapping[str, Any], earlier: Sequence[Mapping[str, Any]]) -> str:
    """Return better, worse or alike, for one metric against the earlier versions' median.

    Each has the metric's `value`, the `margin` of its interval, and the version's `users`. A few users with no failure
    give an interval of no width, so the earlier versions' spread is a floor for it.
    """
    usual = median(each["margin"] * math.sqrt(each["users"] / current["users"]) for each in earlier)
    theirs = median(each["margin"] for each in earlier) / math.sqrt(len(earlier))
    gap = current["value"] - median(each["value"] for each in earlier)
    if abs(gap) > math.hypot(max(current["margin"], usual), theirs) + 1e-9:
        return "better" if gap > 0 else "worse"
    return "alike"
