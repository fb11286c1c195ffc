"""The paper's five methods. Each predicts one parameter `y` for the sample's new release.

scikit-learn and SciPy's optimisers take most of a second to import, so that waits until a fit is not remembered.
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
    clusters = _clusters(standard[:-1], components)
    new = (standard[-1] - clusters["mean"]) @ np.array(clusters["axes"]).T if components else standard[-1]
    members = np.array(clusters["labels"]) == np.argmin(((np.array(clusters["centres"]) - new) ** 2).sum(axis=1))
    return Prediction(float(y[members].mean()), ("principal components" if components else "all",))


# The clusters depend on neither the curve, the parameter nor the new release.
@remembered
def _clusters(x: Floats, components: bool) -> dict[str, Any]:
    from sklearn import config_context
    from sklearn.cluster import KMeans
    from sklearn.decomposition import PCA

    found = {}
    with config_context(skip_parameter_validation=True, assume_finite=True):
        if components:
            analysis = PCA(KEPT_VARIANCE, svd_solver="full").fit(x)
            x, found = analysis.transform(x), {"mean": analysis.mean_.tolist(), "axes": analysis.components_.tolist()}
        clusters = KMeans(2, n_init=3, random_state=0).fit(x)
    return found | {"labels": clusters.labels_.tolist(), "centres": clusters.cluster_centers_.tolist()}


def tree_path(data: TrainingSample, y: Floats) -> list[tuple[int, Prediction]]:
    """Return the nodes that the new release passes in a fully grown regression tree, each with its number of releases.

    A tree that needs k releases to split is this one cut at the first node with fewer, so one fit serves T2 to T7.
    """
    if not data.names:
        return [(len(y), Prediction(float(y.mean())))]
    nodes, path, node, used = _tree_nodes(data.x, y), [], 0, dict[str, None]()
    while node >= 0:
        releases, value, feature, threshold, left, right = nodes[node]
        path.append((releases, Prediction(value, tuple(used))))
        used[data.names[feature]] = None
        node = left if data.new[feature] <= threshold else right
    return path


@remembered
def _tree_nodes(x: Floats, y: Floats) -> list[list[Any]]:
    from sklearn import config_context
    from sklearn.tree import DecisionTreeRegressor

    with config_context(skip_parameter_validation=True):
        tree = DecisionTreeRegressor(random_state=0).fit(x.astype(np.float32), y, check_input=False).tree_
    columns = [tree.n_node_samples, tree.value[:, 0, 0], np.maximum(tree.feature, 0), tree.threshold]
    columns += [tree.children_left, tree.children_right]
    return [list(node) for node in zip(*(column.tolist() for column in columns), strict=True)]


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
