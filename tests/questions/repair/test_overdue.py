from datetime import date, timedelta

import pytest


@pytest.mark.slow
def test_in_an_old_backlog_only_a_tenth_is_overdue_with_every_serious_one(space):
    rows = [["id", "created", "resolved", "resolution", "severity"]]
    for number in range(900):
        filed, severity = date(2020, 1, 1) + timedelta(number), "blocker" if number % 60 == 30 else "trivial"
        rows.append(
            [number, filed, *([filed + timedelta(1 + number % 9), "fixed"] if number % 3 else ["", ""]), severity]
        )
    space.add(tracker=rows).model(jobs=["repair"])
    ((backlog, late),) = space.rows("SELECT count(*), count_if(age_days > due_days) FROM open_defects")
    assert late > 0.9 * backlog
    counts = dict(space.rows("SELECT grade, count(*) FROM overdue_defects GROUP BY ALL"))
    assert counts == {"blocker": 15, "trivial": backlog // 10 - 15}
