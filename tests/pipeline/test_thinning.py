from datetime import date

import pytest

from faultcast.pipeline.admin.restore import restore
from faultcast.warehouse.lake.manifest import Batch, Manifest
from faultcast.warehouse.lake.past_forecasts import dates_to_thin
from tests.workspace import steady_project

DAYS = [date(2018, 9, 3), date(2018, 9, 20), date(2018, 10, 5), date(2018, 10, 9), date(2018, 11, 1), date(2018, 11, 6)]
STORED = "SELECT DISTINCT as_of FROM forecasts ORDER BY 1"


@pytest.mark.slow
def test_nothing_is_thinned_until_that_is_set_and_then_each_month_keeps_its_first(space):
    space.add(**steady_project(releases=3))
    for day in DAYS:
        space.configure({"observation": {"until": day}}).model(jobs=["forecast"])
    assert space.column(STORED) == DAYS
    space.configure({"storage": {"history_days": 28}}).model(jobs=["forecast"])
    assert space.column(STORED) == [DAYS[0], *DAYS[2:]]
    space.configure({"storage": {"history_days": 1}}).model(jobs=["forecast"])
    assert space.column(STORED) == [DAYS[0], DAYS[2], *DAYS[4:]]
    space.cli("rebuild")
    assert space.column(STORED) == [DAYS[0], DAYS[2], *DAYS[4:]]
    entries = space.home.lake().trash("p").entries()
    assert len(entries) == 2
    restore(space.home, entries[0])
    assert DAYS[1] in space.column(STORED)


def test_only_old_dates_that_are_not_their_month_s_first_are_thinned():
    days = "2020-01-05,2020-01-06,2020-02-01,2020-02-20,2020-03-01,2020-03-02"
    stored = Manifest([Batch("forecasts", "file", 6, "digest", dates=days)])
    assert dates_to_thin(stored, keep_days=30) == [date(2020, 1, 6)]
