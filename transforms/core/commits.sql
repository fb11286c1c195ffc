-- One row is one commit. A fix counts once: not again for its backports, nor for the merge that brought it in.
SELECT
    * EXCLUDE (files, cites),
    copy_of IS NULL AND merged IS NULL AND CASE
        WHEN getvariable('has_tracker')
            THEN commit_id IN (SELECT commit_id FROM commit_issues JOIN issues USING (issue_id) WHERE is_defect)
        ELSE sounds_like_fix AND NOT is_merge
    END AS is_fix
FROM known_commits
LEFT JOIN commit_copies USING (commit_id)
