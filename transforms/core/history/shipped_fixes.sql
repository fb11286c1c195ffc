-- One row is one fixed defect whose fix has shipped. Its fix is the last commit linked to it before it was closed, or
-- failing that the first after. A backport of that may have shipped sooner. With no such commit, its fix version tells.
WITH fixed AS (
    SELECT issue_id, created_at, resolved_at FROM issues WHERE is_defect AND is_fixed
),

linked AS (
    SELECT issue_id, commit_id, committed_at, coalesce(committed_at <= resolved_at + INTERVAL 1 DAY, true) AS is_in_time
    FROM fixed JOIN commit_issues USING (issue_id) JOIN commits USING (commit_id)
    WHERE copy_of IS NULL
),

last_fixes AS (
    SELECT issue_id, commit_id
    FROM linked
    QUALIFY row_number() OVER (
        PARTITION BY issue_id ORDER BY is_in_time DESC, if(is_in_time, -1, 1) * epoch(committed_at), commit_id
    ) = 1
),

-- A backport is known as the copy of any one commit of its change.
carriers AS (
    FROM last_fixes
    UNION
    SELECT issue_id, commits.commit_id FROM linked JOIN commits ON copy_of = linked.commit_id
),

by_commit AS (
    SELECT issue_id, own.shipped_in, own.first_release AS release, own.shipped_on, own.commit_id, 'commit' AS source
    FROM carriers
    JOIN commits AS own USING (commit_id)
    LEFT JOIN commits AS revert ON revert.commit_id = own.reverted_by
    WHERE own.shipped_in IS NOT NULL AND (revert.shipped_in IS DISTINCT FROM own.shipped_in OR revert.reverted_by IS NOT NULL)
),

by_fix_version AS (
    SELECT issue_id, report_versions.version AS shipped_in, release, released_on AS shipped_on, 'fix version' AS source
    FROM fixed
    JOIN report_versions USING (issue_id)
    JOIN raw_releases ON plain_version(raw_releases.version) = plain_version(report_versions.version)
    WHERE role = 'fix_in' AND other_series IS NULL AND released_on BETWEEN fixed.created_at::DATE AND last_instant()
        AND issue_id NOT IN (SELECT issue_id FROM linked)
)

SELECT *, greatest(shipped_on - created_at::DATE, 0) AS days_to_ship
FROM (FROM by_commit UNION ALL BY NAME FROM by_fix_version)
JOIN fixed USING (issue_id)
QUALIFY row_number() OVER (PARTITION BY issue_id ORDER BY shipped_on, shipped_in, commit_id) = 1
