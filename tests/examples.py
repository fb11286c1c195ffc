"""Simulated projects that several files of tests share. Each is built once, and copied by the tests that change it."""

from datetime import date, datetime, timedelta

from tests.workspace import steady_project

# The last of four releases, 150 days apart. The reports end about 100 days after it.
LAST_RELEASE = date(2018, 1, 11) + timedelta(days=3 * 150)
SURGE_BEGINS = LAST_RELEASE + timedelta(days=75)


def surging_project():
    """A steady tracker, with repairs, whose newest release gets six more reports a day in the data's last weeks."""
    project = steady_project(releases=4, per_day=0.5)
    headings, *rows = project["tracker"]
    rows += [
        [f"x{day}-{hour}", f"{SURGE_BEGINS + timedelta(day)}T{hour:02}:00:00", "1.4", "bug"]
        for day in range(25)
        for hour in range(6)
    ]
    end = datetime.combine(SURGE_BEGINS + timedelta(24), datetime.min.time())
    for number, row in enumerate(rows):
        closed = datetime.fromisoformat(row[1]) + timedelta(days=1.3 ** (number % 17))
        row += [closed, "fixed"] if closed < end else ["", ""]
    return project | {"tracker": [[*headings, "resolved", "resolution"], *rows]}
