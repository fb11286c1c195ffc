import math
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pytest

from faultcast.models.forecast.backtest import backtest, finished_releases, replay_as_next
from faultcast.models.forecast.history import History, Release, add_months, reports_of
from faultcast.models.forecast.interface import Estimate, Forecast, MonthlyEstimates, Refusal
from faultcast.models.forecast.ranking import rank_models
from tests.models.histories import history_of


@dataclass
class Constant:
    name: str
    count: float
    needs: int = 0
    handed: list = field(default_factory=list)

    def forecast(self, history, release, months):
        self.handed.append((history, release))
        if len(history.earlier(release)) < self.needs:
            return Refusal("too few")
        return Forecast(MonthlyEstimates(np.full(months, float(self.count))), Estimate(self.count * 12))


def test_a_forecaster_is_handed_only_what_was_known_at_its_date():
    spy = Constant("spy", 1)
    list(backtest(history_of([[40] * 12] * 4, months_apart=3, months_known=12), [spy], lambda *_: []))
    assert len(spy.handed) == 4 * 4
    for (history, release), origin in zip(spy.handed, (0, 1, 3, 6) * 4, strict=True):
        today = add_months(release.released_on, origin)
        assert history.today == today
        assert history.reports.day.max(initial=0) < today.toordinal()
        assert history.months(release, 12).defects.sum() == 40 * origin
        assert len(history.releases) == min(4, release.line + origin // 3)


def test_a_report_counts_for_the_version_that_it_had_at_the_date():
    filed, moved = date(2020, 1, 5), date(2020, 3, 10)
    first, second = Release("1.1", date(2020, 1, 1), 1), Release("1.2", date(2020, 1, 2), 2)
    reports = reports_of([(filed, 1, 1, filed, moved, 0, 0), (filed, 2, 1, moved, None, 0, 0)])
    history = History(date(2021, 1, 1), date(2020, 1, 1), date(2021, 1, 1).toordinal(), (first, second), reports)
    for day, counts in ((moved, [1, 0]), (date(2020, 3, 11), [0, 1])):
        assert [history.known_on(day).months(release, 1).defects[0] for release in (first, second)] == counts


def test_releases_are_scored_from_the_fourth_on_however_few_defects_they_drew():
    history = history_of([[5] * 12] * 4 + [[0] * 12, [5] * 12, [5] * 12], months_known=6)
    assert list(finished_releases(history).values()) == [False, False, False, True, True, True]


def test_a_release_that_drew_few_defects_counts_for_the_error_but_not_for_theil():
    history = history_of([[10] * 12] * 4 + [[1] * 12], months_known=12)
    (found,) = rank_models(trial.outcome for trial in backtest(history, [Constant("ten", 10)], lambda *_: [], [0]))
    assert (found.own.releases, found.own.theil) == (2, 0)
    assert found.own.error == pytest.approx(math.log(121 / 13) / 2)


@pytest.mark.parametrize(("months_apart", "leads"), [(6, [30, 90]), (2, [30])])
def test_next_is_replayed_without_its_name_or_date_and_only_when_it_was_next(months_apart, leads):
    history, spy = history_of([[10] * 12] * 4, months_apart, months_known=12), Constant("spy", 1)
    release = history.releases[-1]
    found = dict(replay_as_next(history, release, True, spy))
    assert list(found) == leads
    assert [trial.total for trial in found.values()] == [120] * len(leads)
    for (known, unnamed), days in zip(spy.handed, leads, strict=True):
        assert (release.released_on - known.today).days == days
        assert (unnamed.name, unnamed.released_on) == ("next", known.today)
        assert known.releases == history.releases[:-1]


def test_models_are_ranked_on_the_same_releases_and_those_told_the_future_are_not():
    history = history_of([[10] * 12] * 9, months_known=12)
    models = [Constant("far", 20), Constant("near", 11, needs=5), Constant("rare", 10, needs=8)]
    found = {
        each.model: each
        for each in rank_models(
            trial.outcome for trial in backtest(history, models, lambda *_: [Constant("told", 10)], [0])
        )
    }
    assert {name: each.rank for name, each in found.items()} == {
        "near": 1,
        "far": 2,
        "rare": None,
        "told": None,
    }
    assert (found["far"].own.releases, found["far"].shared.releases, found["near"].shared.releases) == (
        6,
        4,
        4,
    )
    # Twelve errors of 1, against one change of 10.
    assert found["near"].shared.theil == pytest.approx(12**0.5 / 10)
