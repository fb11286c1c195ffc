"""Whether quality is getting better or worse."""

from datetime import date, timedelta

import numpy as np
import pytest

from faultcast.answers.project_tables import ProjectTables
from faultcast.models.predictors.trend import Unit, trend
from faultcast.questions.predictors import quality


def test_a_steady_rate_whose_releases_differ_is_seldom_said_to_change():
    random = np.random.default_rng(1)
    counts = random.poisson(20 * random.lognormal(0, 0.5, (500, 12)))
    trends = [trend([Unit(91 * place, count, 1) for place, count in enumerate(each)]) for each in counts]
    assert np.mean([not each.lowest_ratio <= 1 <= each.highest_ratio for each in trends]) < 0.08


def test_too_few_releases_or_nothing_counted_is_no_trend():
    assert trend([Unit(200 * place, 5, 1) for place in range(5)]) is None
    assert trend([Unit(200 * place, 0, 1) for place in range(9)]) is None


def tracker(regression_every, report_every=1):
    """Three years of a report a day. In the last, they come and are regressions at these intervals."""
    days = [*range(736), *range(736, 1105, report_every)]
    return [
        ["id", "created", "type", "summary"],
        *(
            [day, date(2018, 1, 1) + timedelta(day), "bug", "Wrong colour" + ", it used to work" * is_regression]
            for place, day in enumerate(days)
            for is_regression in [place % (10 if day < 736 else regression_every) == 0]
        ),
    ]


@pytest.mark.parametrize(
    ("regression_every", "report_every", "verdict"), [(3, 1, "worse"), (100, 1, "better"), (10, 3, "cannot be told")]
)
def test_regressions_are_judged_as_a_share_of_the_reports(space, regression_every, report_every, verdict):
    tables = ProjectTables(space.add(tracker=tracker(regression_every, report_every)).load().home, "p")
    assert {row["measure"]: row["verdict"] for row in quality.quality_rows(tables)}["regressions"] == verdict
    assert verdict in next(quality.quality_answer(tables)).text


@pytest.mark.parametrize(("report_every", "verdict"), [(1, "better"), (3, "cannot be told")])
def test_fewer_defects_are_no_gain_where_the_tracker_has_gone_quiet(space, monkeypatch, report_every, verdict):
    start = date(2018, 1, 1).toordinal()
    halved = [Unit(start + day, 100 if day < 736 else 50, 1) for day in range(0, 1105, 92)]
    monkeypatch.setattr(quality, "_units", lambda _: {"introduced": halved})
    tables = ProjectTables(space.add(tracker=tracker(10, report_every)).load().home, "p")
    assert quality.quality_rows(tables)[0]["verdict"] == verdict
