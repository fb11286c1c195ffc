-- One row is one commit's link to one report.
-- A number that no report had yet means something else, and so does that of one closed over two years before.
-- The spare day allows for clocks and zones.
WITH of_other_repositories AS (
    SELECT unnest(merged) AS commit_id
    FROM known_commits
    WHERE pull_named NOT LIKE '#%' AND split_part(pull_named, '#', 1) NOT IN (FROM own_repositories) AND EXISTS (FROM own_repositories)
),

cited AS (
    SELECT
        commit_id, committed_at, authored_at, sounds_like_fix, merged,
        starts_with(written, 'pull/') AND NOT getvariable('is_forge') AS may_be_pull_request,
        report_cited(written, (SELECT list(name) FROM own_repositories)) AS number
    FROM (SELECT *, unnest(cites) AS written FROM known_commits)
    -- A bare number in another repository's pull request is one of that repository's.
    WHERE NOT (regexp_full_match(written, '\d+') AND commit_id IN (FROM of_other_repositories))
),

-- Closings are taken as they stood at the time, so that a later reopening changes no past link.
candidates AS (
    SELECT cited.*, known_as.issue_id, known_as.created_at, before.closed_at AS closed_before, after.closed_at AS closed_soon_after
    FROM cited
    JOIN report_names AS known_as ON name = number
    ASOF LEFT JOIN report_states AS before ON before.issue_id = known_as.issue_id AND committed_at >= before.since
    ASOF LEFT JOIN report_states AS after ON after.issue_id = known_as.issue_id AND committed_at + INTERVAL 3 DAY >= after.since
    WHERE known_as.created_at <= committed_at + INTERVAL 1 DAY
),

direct AS (
    SELECT commit_id, issue_id, greatest(committed_at, if(may_be_pull_request, closed_soon_after, NULL)) AS linked_at, merged
    FROM candidates
    WHERE NOT coalesce(closed_before BETWEEN created_at AND least(authored_at, committed_at) - INTERVAL 2 YEAR, false)
        AND (NOT may_be_pull_request OR (sounds_like_fix AND closed_soon_after >= committed_at - INTERVAL 3 DAY))
),

-- A merge's citation passes to the commits that it brought in, unless one of them has it already.
brought AS (
    SELECT commit_id AS merge_id, unnest(merged) AS commit_id, issue_id, linked_at FROM direct
),

linked AS (
    SELECT commit_id, issue_id, linked_at FROM direct
    UNION ALL
    SELECT commit_id, issue_id, linked_at
    FROM brought
    ANTI JOIN (SELECT merge_id, issue_id FROM brought SEMI JOIN direct USING (commit_id, issue_id)) USING (merge_id, issue_id)
    UNION ALL
    SELECT commit_id, issue_id, landed_at FROM pull_commits JOIN pull_request_issues USING (number)
)

SELECT commit_id, issue_id, min(linked_at) AS linked_at
FROM (FROM linked UNION ALL SELECT copy_of, issue_id, linked_at FROM linked JOIN commit_copies USING (commit_id))
SEMI JOIN known_commits USING (commit_id)
GROUP BY ALL
