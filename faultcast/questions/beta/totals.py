"""Compares the versions of a source that has daily totals, and no log of each user."""

from typing import Any

import numpy as np

from faultcast.base.rows import Row
from faultcast.jobs.job import RowsByTable, note_rows
from faultcast.models.beta.totals import NAMES, DailyTotals
from faultcast.questions.beta import verdicts
from faultcast.questions.beta.field_tests import TestedVersion, finite, version_in_beta, versions_to_watch
from faultcast.warehouse.database import Connection

VERSIONS_COMPARED = 20
_VERSIONS = """
SELECT version, release, released_on, started_on, last_seen_on, users
FROM beta_versions LEFT JOIN releases USING (release) ORDER BY started_on, version
"""
_DAYS = """
SELECT (day - started_on)::DOUBLE AS day, t.users::DOUBLE AS users, sessions::DOUBLE AS sessions,
    t.failures::DOUBLE AS failures, failed_users::DOUBLE AS failed_users
FROM usage_totals AS t JOIN beta_versions USING (version) WHERE version = ? ORDER BY day
"""
_NEEDS = {"crash_free": "sessions and failures", "ofr": "users and failed users", "mtbf": "users and failures"}
_NEEDS_A_LOG = (
    "These are daily totals. The time to a user's first failure, the distinct failures that a user meets, and the "
    "field test's own count of defects need a log of each user."
)


def compare_totals(connection: Connection, named: str | None) -> RowsByTable:
    """Return the rows of beta_comparisons and the verdicts, with a note on what totals cannot give."""
    versions = [TestedVersion(*row) for row in connection.execute(_VERSIONS).fetchall()]
    current = version_in_beta(versions, named)
    own = _compared(connection, versions, current)
    watched = (
        own if each is current else _compared(connection, versions, each)
        for each in versions_to_watch(versions, current)
    )
    return own | {"version_verdicts": [row for rows in watched for row in verdicts.version_verdict(rows)]}


def _compared(connection: Connection, versions: list[TestedVersion], current: TestedVersion) -> RowsByTable:
    age, rows = (current.last_seen_on - current.started_on).days + 1, list[Row]()
    # One that was already in use when the totals begin cannot be seen at the same age.
    first_day = versions[0].started_on
    earlier = versions[: versions.index(current)]
    whole = [each for each in earlier if each.started_on > first_day] or earlier
    for each in (*whole[-VERSIONS_COMPARED:], current):
        columns: Any = connection.execute(_DAYS, [each.version]).fetchnumpy()
        totals = DailyTotals(**{name: np.ma.filled(values, np.nan) for name, values in columns.items()})
        for metric, *figures in totals.measures(age):
            names = {"version": each.version, "window_days": age, "age_days": age, "is_current": each is current}
            rows.append(
                names | {"metric": metric} | dict(zip(("value", "low", "high"), map(finite, figures), strict=True))
            )
    given = {row["metric"] for row in rows if row["is_current"]}
    lacking = [f"The measure {name} needs {_NEEDS[name]}." for name in NAMES if name not in given]
    judged = verdicts.judged([row for row in rows if row["metric"] in given], versions, current) if given else {}
    return judged | note_rows("beta", " ".join([_NEEDS_A_LOG, *lacking]))
