"""The papers' 99 combinations, as a project's settings make them."""

from faultcast.models.forecast import papers, predicted
from faultcast.models.forecast.interface import Forecaster
from faultcast.settings.sections import Project


def averages(project: Project) -> list[papers.Averaging]:
    """Return the 2004 paper's forecasters, which average earlier releases' curves."""
    return papers.combinations(project.forecast.smoothing_weight, project.forecast.interval_months)


def combinations(project: Project) -> list[Forecaster]:
    """Return the forecasters of both papers."""
    return [*averages(project), *predicted.combinations(project.forecast.interval_months)]
