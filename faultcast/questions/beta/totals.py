"""Compares the versions of a source that has daily totals, and no log of each user."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from faultcast.base.rows import Row
from faultcast.jobs.job import RowsByTable, note_rows
from faultcast.models.beta import totals
from faultcast.models.beta.totals import DailyCounts
from faultcast.questions.beta import verdicts
from faultcast.questions.beta.field_tests import TestedVersion, finite, version_in_beta, versions_to_watch
from faultcast.warehouse.database import Connection

VERSIONS_COMPARED = 5
# A release that people really used has had this share of a week's use.
WIDELY_USED_SHARE = 0.15
# A version is being rolled out, and is no stray build, if it has this share of the last week's use, or this much.
ROLLOUT_SHARE, ROLLOUT_USE = 0.02, 5000
# The noise is measured on the first days of this many recent versions.
NOISE_VERSIONS, NOISE_DAYS = 40, 60
_NAMED_AS_BETA = re.compile(r"beta|rc[-.]?\d|\db\d|preview", re.IGNORECASE)
_VERSIONS = """
SELECT version, release, released_on, started_on, last_seen_on, users
FROM beta_versions LEFT JOIN releases USING (release) ORDER BY started_on, version
"""
_SHARES = """
WITH weeks AS (
    SELECT version, ((SELECT max(day) FROM usage_totals) - day) // 7 AS weeks_ago,
        sum(coalesce(sessions, users)) AS used
    FROM usage_totals GROUP BY ALL
)
SELECT version, max(share), coalesce(bool_or(weeks_ago = 0 AND (share >= $share OR used >= $use)), false)
FROM (SELECT *, used / sum(used) OVER (PARTITION BY weeks_ago) AS share FROM weeks WHERE used > 0) GROUP BY version
"""
_DAYS = """
SELECT version, (day - started_on)::DOUBLE AS day, t.users::DOUBLE AS users, sessions::DOUBLE AS sessions,
    t.failures::DOUBLE AS failures, failed_users::DOUBLE AS failed_users
FROM usage_totals AS t JOIN beta_versions USING (version) ORDER BY version, day
"""
# Each measure's columns of failures and of use.
_COLUMNS = {"crash_free": ("failures", "sessions"), "ofr": ("failed_users", "users"), "mtbf": ("failures", "users")}
_NEEDS_A_LOG = (
    "These are daily totals. The time to a user's first failure, the distinct failures that a user meets, and the "
    "field test's own count of defects need a log of each user."
)


def compare_totals(connection: Connection, named: str | None) -> RowsByTable:
    """Return the rows of beta_comparisons and the verdicts, with a note on what totals cannot give."""
    app = _App(connection)
    current = version_in_beta(app.versions if named else app.rolling_out, named)
    own = app.judged(current)
    watched = (own if each is current else app.judged(each) for each in versions_to_watch(app.rolling_out, current))
    return own | {"version_verdicts": [row for rows in watched for row in verdicts.version_verdict(rows)]}


class _App:
    """All versions of one app, oldest first."""

    def __init__(self, connection: Connection) -> None:
        columns: Any = connection.execute(_DAYS).fetchnumpy()
        self._columns = {name: np.ma.filled(values, np.nan) for name, values in columns.items() if name != "version"}
        names, starts, sizes = np.unique(columns["version"], return_index=True, return_counts=True)
        self._rows = {name: slice(start, start + size) for name, start, size in zip(names, starts, sizes, strict=True)}
        self.versions = [TestedVersion(*row) for row in connection.execute(_VERSIONS).fetchall()]
        shares = connection.execute(_SHARES, {"share": ROLLOUT_SHARE, "use": ROLLOUT_USE}).fetchall()
        self._top_share = defaultdict[str, float](float, {version: share for version, share, _ in shares})
        in_use = {version for version, _, is_in_use in shares if is_in_use or _NAMED_AS_BETA.search(version)}
        self.rolling_out = [each for each in self.versions if each.version in in_use] or self.versions

    def judged(self, current: TestedVersion) -> RowsByTable:
        """Return the rows that set one version beside the releases before it, each at its age if that shows enough."""
        age, rows, found = (current.last_seen_on - current.started_on).days + 1, list[Row](), {}
        before = self.versions[: self.versions.index(current)]
        baseline = self._baseline(before)
        for metric in totals.NAMES:
            noisy = {*before[-NOISE_VERSIONS:], *baseline, current}
            usual = totals.usual_dispersion([self._counts(each, metric).first(NOISE_DAYS) for each in noisy])
            counts = {each: self._counts(each, metric).first_enough(age, usual) for each in (*baseline, current)}
            counts = {each: own for each, own in counts.items() if len(own.day)}
            if current not in counts:
                continue
            for each, own in counts.items():
                figures = zip(("value", "low", "high"), map(finite, totals.estimate(metric, own, usual)), strict=True)
                names = {
                    "version": each.version,
                    "window_days": max(age, int(own.day[-1]) + 1),
                    "age_days": age,
                    "is_current": each is current,
                }
                rows.append(names | {"metric": metric, "per_1000": 1000 * own.rate, **dict(figures)})
            if earlier := [own for each, own in counts.items() if each is not current]:
                found[metric] = totals.compare(counts[current], earlier, usual)
        return (verdicts.summed_up(rows, found, current) if rows else {}) | note_rows("beta", _NEEDS_A_LOG)

    def _baseline(self, before: list[TestedVersion]) -> list[TestedVersion]:
        """Return the latest of these that people really used.

        One that was already in use when the totals begin cannot be seen at the same age, so it serves only for want of
        others.
        """
        used = [each for each in before if self._top_share[each.version] >= WIDELY_USED_SHARE] or before
        return ([each for each in used if each.started_on > self.versions[0].started_on] or used)[-VERSIONS_COMPARED:]

    def _counts(self, tested: TestedVersion, metric: str) -> DailyCounts:
        return DailyCounts(*(self._columns[name][self._rows[tested.version]] for name in ("day", *_COLUMNS[metric])))
