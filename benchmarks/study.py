"""The 2005 study on real projects, and whether shrunken predictors would help the succession model.

Give it a home in which projects with a tracker and a repository have been run.
"""

import sys
from statistics import fmean

import numpy as np
from sklearn.linear_model import Ridge
from threadpoolctl import threadpool_limits

from faultcast.answers.project_tables import ProjectTables
from faultcast.jobs.defect_history import read_history
from faultcast.models.forecast.backtest import finished_releases
from faultcast.models.forecast.succession import Succession
from faultcast.models.predictors.sample import sample
from faultcast.models.scores import theil
from faultcast.questions.forecast.combinations_answer import combinations
from faultcast.questions.predictors import answer as predictors
from faultcast.storage.home import Home

# The prior standard deviation of all the predictors' joint effect on the log level. 0 is the model as it ships.
EFFECTS = (0.0, 0.1, 0.2, 0.4)
RESIDUAL = 0.4


def study(tables):
    rows = [row for row in combinations(tables) if row["releases"]]
    most = max(row["releases"] for row in rows)
    full = [row for row in rows if row["releases"] >= most - 1]
    (ours,) = tables.rows("FROM backtest_scores WHERE model = 'succession' AND origin_month = 0")
    print(f"\n{tables.name}: {len(rows)} combinations forecast, {len(full)} of them on {most - 1} or {most} releases")
    for label, chosen in (("averages", "-"), ("with metrics", "SA")):
        best = [f"{row['model']} {row['average']:.2f}" for row in full if row["model"][-1] in chosen]
        print(f"  best {label}: {', '.join(best[:3])}")
    print(f"  succession {ours['theil']:.2f} on {ours['releases']}")
    print(" ", next(predictors.relations(tables)).text)


def shrunken(history):
    """For each scored release, Theil and the total's error when a ridge regression corrects the level.

    It learns how far earlier releases' known months ran from their own release-day forecasts.
    """
    forecasts = {}
    for release, is_scored in finished_releases(history).items():
        known = history.known_on(release.released_on)
        forecasts[release] = Succession().forecast(known, release, 12).months.expected
        seen = {each: known.months(each, 12) for each in forecasts if known.age(each) >= 3}
        logs = {name: {k: np.log1p(v) for k, v in values.items()} for name, values in known.metrics.items()}
        if is_scored and (data := sample([logs.get(each.name, {}) for each in seen], logs[release.name], None)):
            misses = np.array(
                [np.log((s.defects.sum() + 1) / (forecasts[r] @ s.observed + 1)) for r, s in seen.items()]
            )
            x = np.clip((np.vstack([data.x, data.new]) - data.x.mean(axis=0)) / data.x.std(axis=0), -3, 3)
            actual, scores = history.months(release, 12).defects, []
            for effect in EFFECTS:
                ridge = Ridge((RESIDUAL / max(effect, 1e-6)) ** 2 * x.shape[1]).fit(x[:-1], misses[data.rows])
                path = forecasts[release] * np.exp(x[-1] @ ridge.coef_)
                scores.append((theil(path, actual, 0.0), abs(np.log1p(path.sum()) - np.log1p(actual.sum()))))
            yield scores


def main(home):
    scores = []
    for name in home.projects():
        study(tables := ProjectTables(home, name))
        scores += (own := list(shrunken(read_history(tables.connection))))
        print(
            "  Theil with shrunken predictors:",
            *(f"{fmean(t for t, _ in each):.3f}" for each in zip(*own, strict=True)),
        )
    for effect, (theil_u, error) in zip(EFFECTS, np.mean(scores, axis=0), strict=True):
        print(f"predictors' effect {effect}: Theil {theil_u:.3f}, error {error:.3f}, on {len(scores)} releases")


if __name__ == "__main__":
    with threadpool_limits(1):
        main(Home.at(sys.argv[1]))
