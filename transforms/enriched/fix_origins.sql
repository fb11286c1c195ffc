-- One row is one file in which one fix removed lines that one earlier commit had written.
SELECT
    fix.commit_id AS fix_commit_id,
    path,
    origin_commit_id,
    fix.committed_at AS fixed_at,
    origin.committed_at AS introduced_at,
    release,
    origin.committed_at > (
        SELECT max(created_at) FROM commit_issues JOIN issues USING (issue_id) WHERE commit_id = fix.commit_id AND is_defect
    ) AS is_after_report
FROM (SELECT commit_id, unnest(origins, recursive := true) FROM raw_tracings) AS traced
JOIN commits AS fix USING (commit_id)
LEFT JOIN commits AS origin ON origin.commit_id = origin_commit_id
ASOF LEFT JOIN (SELECT released_on, arg_max(release, version_order) AS release FROM releases GROUP BY released_on) AS shipped
    ON origin.committed_at::DATE <= released_on
