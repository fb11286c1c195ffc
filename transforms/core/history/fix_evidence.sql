-- The one row says what tells this project's fixes, by as_of. Messages serve where the surer evidence sees too few.
WITH made AS (
    SELECT commit_id, committed_at, sounds_like_fix FROM known_commits, observation WHERE committed_at < as_of + 1
),

repaired AS (
    SELECT issue_id FROM repair_times, observation
    WHERE (outcome = 'repaired' OR NOT EXISTS (FROM repair_times WHERE outcome = 'repaired'))
        AND coalesce(ended_at, created_at) BETWEEN (SELECT min(committed_at) FROM made) AND as_of + 1
),

counted AS (
    SELECT
        (SELECT count(*) FROM repaired) AS defects,
        (SELECT count(DISTINCT issue_id) FROM commit_issues SEMI JOIN made USING (commit_id) SEMI JOIN repaired USING (issue_id)) AS linked,
        (
            SELECT count(*) FROM pull_commits JOIN pull_requests USING (number) SEMI JOIN made USING (commit_id)
            WHERE is_landing AND is_marked_fix AND NOT is_backport
        ) AS marked_pull_requests,
        (SELECT count(*) FROM made WHERE sounds_like_fix) AS worded
)

SELECT
    *,
    CASE getvariable('fixes_from')
        WHEN 'messages' THEN true
        WHEN 'tracker' THEN NOT getvariable('has_tracker')
        ELSE worded > 2 * greatest(linked, marked_pull_requests) AND (
            NOT getvariable('has_tracker') OR (worded >= 5 AND greatest(linked, marked_pull_requests) < greatest(defects, 1) / 4)
        )
    END AS uses_messages,
    greatest(linked, marked_pull_requests, if(uses_messages, worded, 0)) >= defects / 2 AS sees_most
FROM counted
WHERE EXISTS (FROM made)
