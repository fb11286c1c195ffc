-- One row is one commit that may have brought in what one fix repairs. What people stated comes first.
-- By blame, the likeliest is the one that wrote most of the changed lines, unless it came after the defect's report.
WITH traced AS (
    SELECT commit_id, unnest(origins, recursive := true), unnest(weights) AS weight
    FROM raw_tracings SEMI JOIN fixes_to_trace USING (commit_id)
),

found AS (
    SELECT *, 'blame' AS method, -sum(weight) OVER (PARTITION BY commit_id, origin_commit_id) AS doubt FROM traced
    UNION ALL BY NAME
    FROM stated_origins
),

reported AS (
    SELECT commit_id, max(created_at) AS reported_at FROM commit_issues JOIN issues USING (issue_id) WHERE is_defect GROUP BY commit_id
),

dated AS (
    SELECT
        found.*,
        fix.committed_at AS fixed_at,
        origin.committed_at AS introduced_at,
        origin.counted_for AS version,
        origin.committed_at > reported_at AS is_after_report
    FROM found
    JOIN commits AS fix USING (commit_id)
    LEFT JOIN commits AS origin ON origin.commit_id = origin_commit_id
    LEFT JOIN reported ON reported.commit_id = found.commit_id
)

SELECT
    commit_id AS fix_commit_id, path, origin_commit_id, fixed_at, introduced_at, release, is_after_report, method, version,
    row_number() OVER (
        PARTITION BY commit_id
        ORDER BY method = 'blame' AND is_after_report IS true, doubt, introduced_at DESC, origin_commit_id, weight DESC, path
    ) = 1 AS is_likeliest
FROM dated
LEFT JOIN release_sizes USING (version)
