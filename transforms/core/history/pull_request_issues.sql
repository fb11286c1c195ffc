-- One row is one report that one pull request closes: it says so, or it names a report that was closed as it was merged.
WITH cited AS (
    SELECT number, unnest(closes) AS written, true AS says_so FROM known_pulls
    UNION ALL
    SELECT number, unnest(mentions), false FROM known_pulls
    UNION ALL
    -- A repository that was renamed is cited by its old name.
    SELECT number, split_part(unnest(closes), '#', 2), false FROM known_pulls
),

named AS (
    SELECT number, issue_id, says_so, report_names.created_at AS filed_at, coalesce(merged_at, closed_at) AS ended_at, merged_at
    FROM (SELECT *, report_cited(written, (SELECT list(name) FROM own_repositories)) AS name FROM cited)
    JOIN pull_requests USING (number)
    JOIN report_names USING (name)
)

SELECT DISTINCT number, named.issue_id
FROM named
ASOF LEFT JOIN report_states AS soon_after
    ON soon_after.issue_id = named.issue_id AND coalesce(merged_at, filed_at) + INTERVAL 2 MINUTE >= soon_after.since
WHERE coalesce(filed_at <= ended_at, true)
    AND (says_so OR abs(epoch(soon_after.closed_at - merged_at)) <= 120)
