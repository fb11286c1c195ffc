"""The paper's five methods. Each predicts one parameter `y` for the sample's new release.

SciPy's optimisers are slow to import, so that waits until a fit is not remembered. The tree and the clusters are tested
against scikit-learn's, whose import alone would take a tenth of a project's first run.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from faultcast.models.memo import remembered
from faultcast.models.predictors.sample import TrainingSample
from faultcast.models.scores import Floats

# The share of the variance that the principal components must keep.
KEPT_VARIANCE = 0.95


@dataclass(frozen=True)
class Prediction:
    """A predicted parameter, and the predictors that were used."""

    value: float
    used: tuple[str, ...] = ()


def linear(data: TrainingSample, y: Floats) -> Prediction:
    """Predict by y = b0 + b1 x for the one predictor that AIC prefers, if it prefers any to the mean."""
    x, centred = data.x - data.x.mean(axis=0), y - y.mean()
    slopes = centred @ x / (x * x).sum(axis=0)
    squares = ((centred[:, None] - slopes * x) ** 2).sum(axis=0)
    # One more parameter costs 2, and the AIC's other term is n log(RSS).
    if not data.names or squares.min() * np.exp(2 / len(y)) >= centred @ centred:
        return Prediction(float(y.mean()))
    best = _first_lowest(squares)
    return Prediction(float(y.mean() + slopes[best] * (data.new - data.x.mean(axis=0))[best]), (data.names[best],))


def clustered(data: TrainingSample, y: Floats, components: bool) -> Prediction:
    """Predict the mean of the new release's cluster, of two by k-means."""
    if not data.names:
        return Prediction(float(y.mean()))
    standard = (np.vstack([data.x, data.new]) - data.x.mean(axis=0)) / data.x.std(axis=0)
    axes, centres, labels = map(np.array, _clusters(standard[:-1], components))
    members = labels == np.argmin(((centres - standard[-1] @ axes.T) ** 2).sum(axis=1))
    return Prediction(float(y[members].mean()), ("principal components" if components else "all",))


# The clusters depend on neither the curve, the parameter nor the new release.
@remembered
def _clusters(x: Floats, components: bool) -> list[Any]:
    """Return the axes that are kept, the two centres on those axes, and each row's cluster. `x` must be centred."""
    from scipy.cluster.vq import kmeans2

    _, sizes, axes = np.linalg.svd(x, full_matrices=False)
    if components:
        axes = axes[: np.searchsorted(np.cumsum(sizes**2), KEPT_VARIANCE * (sizes**2).sum(), "right") + 1]
    scores = x @ axes.T
    # The search starts from the best cut across any of the principal axes, so it needs no chance.
    order = np.argsort(scores, axis=0, kind="stable")
    gains = _gains_of_cuts(scores[order]).sum(axis=2)
    axis = _first_lowest(-gains.max(axis=0))
    halves = np.split(scores[order[:, axis]], [_first_lowest(-gains[:, axis]) + 1])
    centres, labels = kmeans2(scores, np.array([half.mean(axis=0) for half in halves]), iter=5, minit="matrix")
    return [axes.tolist(), centres.tolist(), labels.tolist()]


def tree_path(data: TrainingSample, y: Floats) -> list[tuple[int, Prediction]]:
    """Return the nodes that the new release passes in a fully grown regression tree, each with its number of releases.

    A node is cut where that most lowers the squared error, midway between two values of a predictor. A tree that needs
    k releases to split is this one cut at the first node with fewer, so one fit serves T2 to T7.
    """
    x, path, used = data.x, [], dict[str, None]()
    while True:
        path.append((len(y), Prediction(float(y.mean()), tuple(used))))
        order = np.argsort(x, axis=0, kind="stable")
        values = np.take_along_axis(x, order, axis=0)
        can_cut = values[1:] > values[:-1]
        if not can_cut.any() or y.min() == y.max():
            return path
        columns, cuts = np.nonzero(can_cut.T)
        best = _first_lowest(-_gains_of_cuts((y - y.mean())[order])[cuts, columns])
        column, cut = columns[best], cuts[best]
        threshold = (values[cut, column] + values[cut + 1, column]) / 2
        on_its_side = (x[:, column] <= values[cut, column]) == (data.new[column] <= threshold)
        x, y, used[data.names[column]] = x[on_its_side], y[on_its_side], None


def _gains_of_cuts(centred: Floats) -> Floats:
    """Return how far a cut after each row but the last lowers the summed squares of values whose mean is 0."""
    before = np.arange(1, len(centred))
    return np.asarray((np.cumsum(centred, axis=0)[:-1].T ** 2 * len(centred) / (before * before[::-1])).T)


def prune(path: list[tuple[int, Prediction]], min_to_split: int) -> Prediction:
    """Return the prediction of the tree that needs at least this many releases to split a node."""
    return next((prediction for releases, prediction in path if releases < min_to_split), path[-1][1])


def power_law(data: TrainingSample, y: Floats) -> Prediction | None:
    """Predict by y = b1 x^b2 for the positive predictor that fits best. Return None if there is none."""
    if not len(positive := np.flatnonzero((data.x > 0).all(axis=0) & (data.new > 0))):
        return None
    logs = np.log(np.vstack([data.x, data.new])[:, positive])
    logs = (logs - logs[:-1].mean(axis=0)) / logs[:-1].std(axis=0)
    best, factor, power = _fit_power_law(logs[:-1], y)
    with np.errstate(over="ignore"):
        return Prediction(float(factor * np.exp(power * logs[-1, best])), (data.names[positive[best]],))


@remembered
def _fit_power_law(logs: Floats, y: Floats) -> list[Any]:
    """Return the column that fits best, with its b1 and b2."""
    # Given b2, b1 has a closed form. So a grid over b2 screens all the predictors at once.
    powers = np.linspace(-3, 3, 121)
    shapes = np.exp(powers[:, None, None] * logs)
    explained = (y @ shapes) ** 2 / (shapes * shapes).sum(axis=1)
    best = _first_lowest(-explained.max(axis=0))
    x, power = logs[:, best], powers[explained[:, best].argmax()]
    return [best, *_least_squares(lambda b: b[0] * np.exp(b[1] * x) - y, [y.mean(), power]).tolist()]


def network(data: TrainingSample, y: Floats) -> Prediction | None:
    """Predict by one input, one logistic hidden neuron and a linear output, for the predictor that fits best."""
    if not data.names:
        return None
    x = (np.vstack([data.x, data.new]) - data.x.min(axis=0)) / np.ptp(data.x, axis=0)
    best, *weights = _fit_network(x[:-1], y / y.max())
    return Prediction(float(_network_output(np.array(weights), x[-1:, best])[0] * y.max()), (data.names[best],))


@remembered
def _fit_network(x: Floats, target: Floats) -> list[Any]:
    """Return the column that fits best, with its four weights."""
    gains, middles = (axis.ravel() for axis in np.meshgrid([1.0, 4.0, 10.0, 25.0], np.linspace(0, 1, 11)))
    hidden = special.expit(gains[:, None, None] * (x - middles[:, None, None]))
    hidden -= hidden.mean(axis=1, keepdims=True)
    products, sizes = (target - target.mean()) @ hidden, (hidden * hidden).sum(axis=1) + 1e-12
    best = _first_lowest(-(products**2 / sizes).max(axis=0))
    start = int((products**2 / sizes)[:, best].argmax())
    weights = np.array([0.0, products[start, best] / sizes[start, best], gains[start], middles[start]])
    weights[0] = np.mean(target - _network_output(weights, x[:, best]))

    def residuals(w: Floats) -> Floats:
        # A faint pull towards the start, as weight decay gives, lets three releases determine four weights.
        return np.concatenate([_network_output(w, x[:, best]) - target, 1e-3 * (w - weights)])

    return [best, *_least_squares(residuals, weights).tolist()]


def _network_output(weights: Floats, inputs: Floats) -> Floats:
    return np.asarray(weights[0] + weights[1] * special.expit(weights[2] * (inputs - weights[3])))


def _least_squares(residuals: object, start: object) -> Floats:
    from scipy import optimize

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)
        return np.asarray(optimize.leastsq(residuals, start, ftol=1e-4, maxfev=60)[0])


def _first_lowest(losses: Floats) -> int:
    """Collinear predictors tie but for rounding, and the first by name is taken."""
    return int(np.flatnonzero(losses <= losses.min() + 1e-9 * np.abs(losses).max())[0])
