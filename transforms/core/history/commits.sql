-- One row is one commit. A fix counts once: not again for its backports, nor for the merge that brought it in.
WITH brought AS (
    SELECT unnest(merged) AS commit_id, commit_id AS fixing_merge FROM known_commits WHERE sounds_like_fix
),

-- Where only a pull request's title speaks of a fix, its last change to the product stands for it.
stands_for_merge AS (
    SELECT last(commit_id ORDER BY committed_at, commit_id)
    FROM brought JOIN known_commits USING (commit_id)
    WHERE touches_product
    GROUP BY fixing_merge
    HAVING NOT bool_or(sounds_like_fix)
)

SELECT
    * EXCLUDE (files, cites),
    copy_of IS NULL AND merged IS NULL AND CASE
        WHEN getvariable('has_tracker')
            THEN commit_id IN (SELECT commit_id FROM commit_issues JOIN issues USING (issue_id) WHERE is_defect)
        ELSE (sounds_like_fix AND coalesce(touches_product, NOT is_merge)) OR commit_id IN (FROM stands_for_merge)
    END AS is_fix
FROM known_commits
LEFT JOIN commit_copies USING (commit_id)
LEFT JOIN (SELECT commit_id, min(fixing_merge) AS fixing_merge FROM brought GROUP BY commit_id) USING (commit_id)
