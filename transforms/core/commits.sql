-- One row is one commit.
SELECT
    * EXCLUDE (files, cites),
    CASE
        WHEN getvariable('has_tracker')
            THEN commit_id IN (SELECT commit_id FROM commit_issues JOIN issues USING (issue_id) WHERE is_defect)
        ELSE sounds_like_fix AND NOT is_merge
    END AS is_fix
FROM known_commits
