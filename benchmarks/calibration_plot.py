"""Draws how often the real totals fell below each forecast quantile, and each forecast beside its outcome."""

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, ScalarFormatter

from faultcast.models.scores import LEVELS

LABELS = {"named": "By the version named", "by-date": "By date", "mixed": "Both"}


def draw(trials_by_question, path):
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot([0, 1], [0, 1], color="0.6", linewidth=1, label="Perfect")
    for (question, trials), marker in zip(trials_by_question.items(), "os^", strict=False):
        quantiles = np.array([trial.forecast.total.quantiles for trial in trials])
        actual = np.array([[trial.actual.sum()] for trial in trials])
        # A total that equals a quantile counts half.
        below = np.mean((actual < quantiles) + (actual == quantiles) / 2, axis=0)
        left.plot(LEVELS, below, marker=marker, markersize=4, linewidth=1, label=f"{LABELS[question]} ({len(trials)})")
    left.set(title="Totals below each forecast quantile", xlabel="Promised", ylabel="Happened")
    for axis in (left.xaxis, left.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    left.legend(frameon=False)

    question, trials = next(iter(trials_by_question.items()))
    for is_held, label, marker in ((True, "Inside the 80% band", "."), (False, "Outside", "x")):
        chosen = [trial for trial in trials if trial.held("p10", "p90") == is_held]
        medians = [trial.forecast.total.quantile("p50") for trial in chosen]
        totals = [trial.actual.sum() for trial in chosen]
        right.plot(medians, totals, marker, markersize=4, label=f"{label} ({len(chosen)})")
    right.axline((1, 1), (10, 10), color="0.6", linewidth=1)
    right.set(xscale="symlog", yscale="symlog", xlim=(1, None), ylim=(-0.3, None))
    right.set(title=f"Each release, {LABELS[question].lower()}", xlabel="Forecast", ylabel="Defects in its first year")
    for axis in (right.xaxis, right.yaxis):
        axis.set_major_formatter(ScalarFormatter())
    right.legend(frameon=False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "faultcast"}):
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
