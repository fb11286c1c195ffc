"""Scores a backtest, and ranks its models on the releases that they all forecast."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from faultcast.models.forecast.interface import Estimate
from faultcast.models.scores import log_error, log_wis

# A model that would shrink the common ground below this share of the scored releases is left unranked.
MIN_SHARED_SHARE = 0.5
# Theil means little on tiny counts. It is averaged over the releases that got this many defects, if there are any.
MIN_DEFECTS = 20


@dataclass(frozen=True)
class Outcome:
    """One past forecast's twelve-month total, and its months' Theil."""

    release: str
    model: str
    origin: int
    estimate: Estimate
    actual: float
    theil: float | None
    uses_hindsight: bool
    is_scored: bool


@dataclass(frozen=True)
class ForecastScore:
    """A model's mean scores over some releases."""

    releases: int
    theil: float | None
    wis: float | None
    cover80: float | None
    error: float | None


@dataclass(frozen=True)
class ModelScores:
    """One model's scores and rank at one origin.

    `own` is over all the scored releases that the model forecast, `shared` over the common ones.
    """

    model: str
    origin: int
    own: ForecastScore
    shared: ForecastScore | None
    rank: int | None


def score(trials: Sequence[Outcome]) -> ForecastScore:
    """Return the mean scores of these forecasts."""
    totals = [(trial.estimate, trial.actual) for trial in trials]
    banded = [(total, actual) for total, actual in totals if total.quantiles is not None]
    large = [trial for trial in trials if trial.actual >= MIN_DEFECTS]
    return ForecastScore(
        len(trials),
        theil=_mean(trial.theil for trial in large or trials),
        wis=_mean(log_wis(total.quantiles, actual) for total, actual in totals if total.quantiles is not None),
        cover80=_mean(total.quantile("p10") <= actual <= total.quantile("p90") for total, actual in banded),
        error=_mean(log_error(total.quantile("p50"), actual) for total, actual in totals),
    )


def rank_models(trials: Iterable[Outcome], min_releases: int = 1) -> list[ModelScores]:
    """Score every model at every origin, and rank those that share `min_releases`, or all there are."""
    by_origin: defaultdict[int, defaultdict[str, list[Outcome]]] = defaultdict(lambda: defaultdict(list))
    for trial in trials:
        if trial.is_scored:
            by_origin[trial.origin][trial.model].append(trial)
    return [
        standing for origin, by_model in by_origin.items() for standing in _at_origin(origin, by_model, min_releases)
    ]


def _at_origin(origin: int, by_model: Mapping[str, list[Outcome]], min_releases: int) -> list[ModelScores]:
    ranked_models = {
        model: {trial.release for trial in own} for model, own in by_model.items() if not own[0].uses_hindsight
    }
    common = _common_releases(list(ranked_models.values()), min_releases)
    shared = {
        model: score(on_common)
        for model, own in by_model.items()
        if common and len(on_common := [trial for trial in own if trial.release in common]) == len(common)
    }
    theils = {model: each.theil for model, each in shared.items() if model in ranked_models and each.theil is not None}
    ranks = {model: place for place, model in enumerate(sorted(theils, key=lambda model: (theils[model], model)), 1)}
    return [
        ModelScores(model, origin, score(own), shared.get(model), ranks.get(model)) for model, own in by_model.items()
    ]


def _common_releases(covered: list[set[str]], min_releases: int) -> set[str]:
    common = everything = set[str]().union(*covered)
    least = max(MIN_SHARED_SHARE * len(everything), min(min_releases, len(everything)))
    for releases in sorted(covered, key=len, reverse=True):
        if len(common & releases) >= least:
            common = common & releases
    return common


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None
