from datetime import date

from faultcast.pipeline.admin.restore import restore
from faultcast.warehouse.lake.trash import Trash
from tests.workspace import steady_project

DAYS = [date(2018, 9, 3), date(2018, 9, 20), date(2018, 10, 5), date(2018, 10, 9), date(2018, 11, 1), date(2018, 11, 6)]
STORED = "SELECT DISTINCT as_of FROM forecasts ORDER BY 1"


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
    entries = Trash(space.home.trash, "p").entries()
    assert len(entries) == 2
    restore(space.home, entries[0])
    assert DAYS[1] in space.column(STORED)
