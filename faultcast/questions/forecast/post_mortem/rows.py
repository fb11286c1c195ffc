"""Counts what a release brought in, and what followed it, beside the releases before it at the same age."""

import re
from collections.abc import Iterator
from datetime import timedelta
from statistics import fmean

from faultcast.answers.project_tables import ProjectTables
from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.jobs.shipped_versions import SIZED_FILES

COLUMNS = ("project", "release", "days", "kind", "name", "count", "baseline", "baseline_of", "summary", "url")
RELEASES_COMPARED = 3
_RELEASES = f"""
SELECT release, released_on, as_of - released_on + 1 AS days, (SELECT whole_from FROM origin_evidence) AS whole_from
FROM releases, observation
WHERE released_on <= as_of AND version_order <= (SELECT version_order FROM releases WHERE release = ?)
    AND released_on <= (SELECT released_on FROM releases WHERE release = ?)
ORDER BY version_order DESC LIMIT {RELEASES_COMPARED + 2}
"""
# A defect was found in the release that its report names, or else in the newest when it was fixed.
_FOUND = """
WITH found AS (
    SELECT origin.release AS origin, coalesce(issues.release, newest.release) AS found_in, has_escaped, fixed_at
    FROM defect_origins AS origin
    LEFT JOIN issues USING (issue_id)
    ASOF LEFT JOIN (FROM releases WHERE released_on IS NOT NULL) AS newest ON fixed_at::DATE > released_on
)
SELECT
    count(*) FILTER (origin = $release) AS new,
    count(*) FILTER (origin IN (SELECT release FROM releases WHERE released_on < $released_on)) AS old
FROM found WHERE found_in = $release AND has_escaped AND fixed_at::DATE <= $until
"""
_OWN_DEFECTS = "FROM defect_origins WHERE release = $release AND fixed_at::DATE <= $until"
_BROUGHT_IN = f"""
SELECT count(*) FILTER (NOT has_escaped) AS caught, count(*) FILTER (has_escaped) AS escaped {_OWN_DEFECTS}
"""
_OF_RELEASE = "counted_for IN (SELECT version FROM release_sizes WHERE release = $release) AND copy_of IS NULL"
_TITLES = """
SELECT change_id, coalesce(min(title), min_by(subject, committed_at)) AS summary, min(url) AS url
FROM commits LEFT JOIN pull_requests ON change_id = '#' || number GROUP BY change_id
"""
_CHANGES = f"""
WITH defects AS (SELECT change_id, count(*) AS count {_OWN_DEFECTS} GROUP BY change_id),
sizes AS (
    SELECT change_id, sum(size) / sum(sum(size)) OVER () AS share
    FROM ({SIZED_FILES.format(_OF_RELEASE)}) GROUP BY change_id
)
SELECT change_id AS name, count, round(coalesce(share, 0) * sum(count) OVER (), 6) AS baseline, summary, url
FROM defects LEFT JOIN sizes USING (change_id) JOIN ({_TITLES}) USING (change_id) ORDER BY count DESC, baseline, name
"""
_REVERTED = f"""
SELECT change_id AS name, summary, url
FROM (
    SELECT change_id, max(committed_at) AS made_at FROM commits
    WHERE {_OF_RELEASE} AND reverted_by IN (SELECT commit_id FROM commits WHERE committed_at::DATE <= $until)
    GROUP BY change_id
) JOIN ({_TITLES}) USING (change_id) ORDER BY made_at DESC, name
"""
# A patch is explained by its most serious defect, or else by its last fix. Those with a serious one come first.
_PATCHES = """
WITH patches AS (
    FROM dated_versions WHERE release = $release AND NOT is_prerelease AND released_on <= $until
    QUALIFY row_number() OVER (ORDER BY released_on, length(version), version) > 1 OR released_on > $released_on
),
repairs AS (
    SELECT shipped_in, issue_id AS id, summary, url, is_serious OR is_regression AS is_grave, created_at
    FROM shipped_fixes JOIN issues USING (issue_id)
    UNION ALL
    SELECT shipped_in, change_id, subject, NULL, NULL, committed_at FROM commits
    WHERE coalesce(copy_of, commit_id) IN (SELECT commit_id FROM commits WHERE is_fix OR sounds_like_fix)
        AND shipped_in NOT IN (SELECT shipped_in FROM shipped_fixes WHERE shipped_in IS NOT NULL)
)
SELECT
    version AS name, count(DISTINCT id) AS count,
    unnest(first({summary: summary, url: url} ORDER BY is_grave DESC NULLS LAST, created_at DESC, id))
FROM patches LEFT JOIN repairs ON version = regexp_extract(shipped_in, '[0-9].*')
GROUP BY version, released_on ORDER BY bool_or(is_grave) DESC NULLS LAST, count DESC, released_on, version
"""
_REPORTS = """
SELECT count(*) AS reports FROM issues, observation WHERE created_at::DATE BETWEEN $released_on AND $until
HAVING min(observed_from) <= $released_on
"""


def post_mortem_rows(tables: ProjectTables, release: str) -> list[Row]:
    """Return rows of COLUMNS: the totals, then the changes with defects, the reverted ones, and the patches."""
    releases = tables.rows(_RELEASES, release, release)
    if not releases or releases[0]["release"] != release:
        return []
    days = releases[0]["days"]
    # A release's origins are whole if every fix has been looked at since work on it began.
    own, *earlier = (
        _Release(tables, row, days, bool(before and row["whole_from"] and before["released_on"] >= row["whole_from"]))
        for row, before in [*zip(releases, [*releases[1:], None], strict=True)][: RELEASES_COMPARED + 1]
    )
    common = dict.fromkeys(COLUMNS) | {"project": tables.name, "release": release, "days": days}
    return [common | row for row in _rows(own, earlier)]


def required_rows(tables: ProjectTables, release: str) -> list[Row]:
    """Return the same rows. Raises UsageError if no such release has shipped."""
    query = "SELECT release FROM releases, observation WHERE released_on <= as_of ORDER BY version_order"
    if release not in (shipped := [row["release"] for row in tables.rows(query)]):
        raise UsageError(
            f"--explain needs a release that has shipped. The latest are: {', '.join(shipped[-8:]) or 'none'}."
        )
    return post_mortem_rows(tables, release)


class _Release:
    """One release's lists and totals, as they stood so many days after it shipped."""

    def __init__(self, tables: ProjectTables, row: Row, days: int, is_traced: bool) -> None:
        self.name, self._tables, self.is_traced = row["release"], tables, is_traced
        day = row["released_on"]
        self._values = {"release": self.name, "released_on": day, "until": day + timedelta(days - 1)}
        self.reverted, self.patches = self.rows(_REVERTED), self.rows(_PATCHES)
        self.totals = self.rows(_FOUND)[0] | self.rows(_BROUGHT_IN)[0] if is_traced else {}
        if tables.rows("FROM release_sizes WHERE release = ?", self.name):
            self.totals["reverted"] = len(self.reverted)
        if tables.rows("FROM dated_versions WHERE NOT is_prerelease QUALIFY count(*) OVER (PARTITION BY release) > 1"):
            self.totals["patches"] = len(self.patches)
        for found in self.rows(_REPORTS):
            self.totals |= found

    def rows(self, query: str) -> list[Row]:
        """Run a query about this release."""
        return self._tables.rows(re.sub(r"\$(\w+)", "?", query), *map(self._values.get, re.findall(r"\$(\w+)", query)))


def _rows(own: _Release, earlier: list[_Release]) -> Iterator[Row]:
    for name, count in own.totals.items():
        others = {each.name: each.totals[name] for each in earlier[::-1] if name in each.totals}
        baseline = {"baseline": fmean(others.values()), "baseline_of": ", ".join(others)} if others else {}
        yield {"kind": "total", "name": name, "count": count} | baseline
    yield from ({"kind": "change", "baseline_of": "its size"} | row for row in own.rows(_CHANGES) if own.is_traced)
    yield from ({"kind": "reverted"} | row for row in own.reverted)
    usual = [row["count"] for each in earlier for row in each.patches]
    baseline = {"baseline": fmean(usual), "baseline_of": "earlier patches"} if usual else {}
    yield from ({"kind": "patch"} | baseline | row for row in own.patches)
