from datetime import date, datetime, timedelta

import pytest

from tests.workspace import steady_project


@pytest.mark.slow
def test_the_status_is_half_a_page_with_what_changed_since_last_week(space):
    files, today = steady_project(releases=3), date(2019, 1, 28)
    rows = files.pop("tracker")
    for day in (today - timedelta(7), today):
        known = [rows[0], *(row for row in rows[1:] if datetime.fromisoformat(row[1]).date() <= day)]
        space.add(settings={"observation": {"until": day}}, tracker=known, **files).model()
    said = space.cli("report", "--format", "markdown").stdout
    week = sum(today - timedelta(7) < datetime.fromisoformat(row[1]).date() <= today for row in rows[1:])
    before, now = space.column(
        "SELECT round(expected)::INT FROM inflow_forecasts WHERE month_start = '2019-02-01' ORDER BY as_of"
    )
    assert said.startswith("### p, as of 2019-01-28\n\nNothing needs attention.")
    assert f"- **Defects in February 2019:** about {now}." in said
    assert f"**Since 2019-01-21**\n\n- Reported: {week} defects." in said
    assert (f"is still {now}." if before == now else f"went from {before} to {now}.") in said
    assert len(said.split()) < 300


def test_the_status_leads_with_the_alerts(surged):
    assert surged.cli("report", "--format", "markdown").stdout.split("\n\n")[1].startswith("> ")
