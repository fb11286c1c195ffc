"""What is in a release that has not shipped: its changes, the defects that they should bring in, and where to test."""

from dataclasses import dataclass
from datetime import date, datetime

from faultcast.base.rows import Row
from faultcast.jobs.shipped_versions import SIZED_FILES, present_rates
from faultcast.questions.ready.target import Target, numbers_of
from faultcast.warehouse.database import Connection, records

FILES_NAMED, FILES_MAPPED = 10, 200
_COMING = """
CREATE OR REPLACE TEMP TABLE coming AS
SELECT commit_id FROM commits
WHERE counted_for IS NULL AND landed_at < $as_of::DATE + 1 AND (
    (is_on_main IS NOT false AND landed_at <= $forked_at AND copy_of IS NULL)
    OR commit_id IN (SELECT commit_id FROM release_branches WHERE branch = $branch)
)
"""
_SIZE = """
WITH own AS (FROM commits SEMI JOIN coming USING (commit_id) WHERE NOT is_merge AND NOT is_reformat)
SELECT
    count(DISTINCT change_id) AS changes, count(DISTINCT author) FILTER (NOT is_bot) AS authors,
    (SELECT coalesce(sum(added), 0) FROM file_changes SEMI JOIN own USING (commit_id) WHERE is_product) AS added,
    (SELECT coalesce(sum(deleted), 0) FROM file_changes SEMI JOIN own USING (commit_id) WHERE is_product) AS deleted,
    (SELECT count(*) FROM defect_origins WHERE origin_commit_id IN (FROM coming)) AS caught
FROM own
"""
_FILES = f"""
SELECT path, sum(added) AS added, count(*) AS changes, fsum(size ORDER BY size) AS own_size
FROM ({SIZED_FILES.format("commit_id IN (FROM coming)")}) GROUP BY path ORDER BY own_size DESC, path
"""
# A fix is on the branch if any commit that is linked to its defect is, as a backport would be.
_MISSING_FIXES = """
WITH linked AS (
    SELECT
        issue_id, commit_id, landed_at, is_on_main,
        (is_on_main AND landed_at <= $forked_at)
            OR commit_id IN (SELECT commit_id FROM release_branches WHERE branch = $branch) AS is_on_branch
    FROM commit_issues JOIN commits USING (commit_id) WHERE landed_at < $as_of::DATE + 1
)
SELECT issue_id, release, max_by(commit_id, landed_at) AS commit_id
FROM linked JOIN issues USING (issue_id)
WHERE is_defect AND (is_serious OR is_regression) AND (is_fixed OR resolution IS NULL) AND issue_id NOT IN (
    -- What people said came in after the fork was never on the branch.
    SELECT issue_id FROM defect_origins JOIN commits ON commit_id = origin_commit_id
    WHERE method <> 'blame' AND is_on_main AND landed_at > $forked_at AND issue_id IS NOT NULL
)
GROUP BY issue_id, release HAVING bool_or(is_on_main) AND NOT bool_or(is_on_branch)
ORDER BY max(landed_at) DESC, issue_id
"""


@dataclass(frozen=True)
class ReleaseContents:
    """A release's size and forecast as columns of `readiness`, its riskiest files, and the fixes that it lacks."""

    columns: Row
    files: list[Row]
    missing_fixes: list[Row]


def contents(connection: Connection, target: Target, as_of: date) -> ReleaseContents | None:
    """Return what the release's branch has that has not shipped, or None if no branch is known to be its own."""
    query = "SELECT DISTINCT branch, forked_at FROM release_branches WHERE release = ? ORDER BY forked_at DESC, branch"
    branches = records(connection, query, target.name)
    if not (branches or _is_made_from_main(connection, target)):
        return None
    place = {"as_of": as_of, "branch": None, "forked_at": datetime.max} | (branches[0] if branches else {})
    connection.execute(_COMING, place)
    (size,), files = records(connection, _SIZE), records(connection, _FILES)
    whole, columns = sum(row["own_size"] for row in files), size | {"branch": place["branch"]}
    # A patch on a branch carries backports, of which the model knows nothing.
    if not (target.patch and branches) and (rates := present_rates(connection, as_of)):
        estimate = rates.forecast(whole, size["caught"])
        assert estimate.quantiles is not None
        columns |= {"introduced": estimate.expected, "introduced_p10": estimate.quantiles[1]}
        columns["introduced_p90"] = estimate.quantiles[-2]
    named = [
        {"position": position, "share": row.pop("own_size") / whole} | row
        for position, row in enumerate(files[:FILES_MAPPED], 1)
    ]
    found = connection.execute(_MISSING_FIXES, place).fetchall() if branches else []
    # A defect that was found in a later release may never have been in this one.
    missing = [each for each in found if not each[1] or numbers_of(each[1]) <= numbers_of(target.name)]
    fixes = [
        {"list": "missing_fix", "position": position, "issue_id": issue_id, "commit_id": commit_id}
        for position, (issue_id, _, commit_id) in enumerate(missing, 1)
    ]
    return ReleaseContents(columns, named, fixes)


def _is_made_from_main(connection: Connection, target: Target) -> bool:
    """Say whether the main branch has the release. A patch's it has only while no later release has shipped."""
    if not records(connection, "FROM commits LIMIT 1"):
        return False
    query = "FROM releases WHERE release = ? AND successor IS NOT NULL"
    return not (target.patch and records(connection, query, target.name))
