"""Priors that never saw the family of the tracker being scored."""

import hashlib
import pickle
from collections import Counter
from pathlib import Path

from benchmarks import priors
from benchmarks.measure import in_parallel
from benchmarks.reference import CACHE, descriptions, histories, loading_version
from faultcast.base.code_version import code_version
from faultcast.models.forecast.priors import shipped_priors

QUICK_FOLDS = 4


def folds(is_quick):
    """Return the groups of families that are left out together: each alone, or a few groups of like size."""
    releases = Counter()
    for name, history in histories("mixed").items():
        releases[descriptions()[name]["family"]] += len(history.releases)
    largest_first = [family for family, _ in releases.most_common()]
    count = QUICK_FOLDS if is_quick else len(largest_first)
    return [tuple(largest_first[start::count]) for start in range(count)]


def left_out_priors(is_quick=False):
    """Return the priors for each tracker. They are kept until the models or the fit change."""
    groups = folds(is_quick)
    code = (
        loading_version() + code_version("faultcast.models.forecast.succession", "faultcast.models.forecast.inflow")
    ).encode() + Path(priors.__file__).read_bytes()
    path = CACHE / f"priors-{len(groups)}-{hashlib.sha256(code).hexdigest()[:12]}.pickle"
    if not path.exists():
        histories("named")
        path.write_bytes(pickle.dumps(in_parallel(priors.fit_priors, groups)))
    fitted = zip(groups, pickle.loads(path.read_bytes()), strict=True)
    by_family = {family: found for group, found in fitted for family in group}
    # The recent trackers are in no fit.
    return {name: by_family.get(row["family"], shipped_priors()) for name, row in descriptions().items()}
