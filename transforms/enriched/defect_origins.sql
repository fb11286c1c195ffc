-- One row is one fixed defect of the product's code, with the change that most likely brought it in. Every count by origin reads this.
-- The commits of one pull request, or of one report's repair, are one defect. Their best evidence speaks for all.
WITH repaired AS (
    SELECT commit_id, min(fault) AS issue_id FROM fixes WHERE evidence = 'defect' AND known_until IS NULL GROUP BY commit_id
),

likeliest AS (
    SELECT
        fix_origins.*, issue_id, origin.change_id,
        -- Where each commit names its own cause, each is a defect, however they were merged.
        CASE WHEN method = 'fixes line' THEN fix_commit_id ELSE coalesce('report ' || issue_id, fix.change_id) END AS defect
    FROM fix_origins
    JOIN commits AS fix ON fix.commit_id = fix_commit_id
    JOIN commits AS origin ON origin.commit_id = origin_commit_id
    LEFT JOIN repaired ON repaired.commit_id = fix_commit_id
    CROSS JOIN origin_evidence
    CROSS JOIN observation
    WHERE is_likeliest AND (rests_on = 'blame' OR method <> 'blame') AND fixed_at >= whole_from AND fixed_at < as_of + 1
        AND fix_commit_id IN (SELECT commit_id FROM file_changes WHERE is_product)
        -- A slip that was put right before its own pull request was merged never reached the product.
        AND origin.change_id <> fix.change_id
)

SELECT
    fix_commit_id, issue_id, fixed_at, origin_commit_id, change_id, introduced_at, method, version, likeliest.release,
    coalesce(present_path, likeliest.path) AS path,
    coalesce(fixed_at::DATE > shipped_on, false) AS has_escaped
FROM likeliest
LEFT JOIN release_sizes USING (version)
LEFT JOIN file_changes ON commit_id = fix_commit_id AND file_changes.path = likeliest.path
QUALIFY row_number() OVER (PARTITION BY defect ORDER BY method = 'blame', fixed_at, fix_commit_id) = 1
