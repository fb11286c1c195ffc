-- One row is one commit's part in the repair of one fault, over the time in which that could be told. A backport has none.
WITH own AS (
    SELECT commit_id, committed_at, sounds_like_fix, subject, merged FROM known_commits ANTI JOIN commit_copies USING (commit_id)
),

of_defects AS (
    SELECT commit_id, 'defect' AS evidence, issue_id AS fault, greatest(known_from, linked_at::DATE)::TIMESTAMP AS known_from, known_until
    FROM commit_issues JOIN cited_defects USING (issue_id) SEMI JOIN own USING (commit_id)
    WHERE getvariable('fixes_from') <> 'messages'
),

of_pull_requests AS (
    SELECT commit_id, 'pull request' AS evidence, number::VARCHAR AS fault, landed_at AS known_from
    FROM pull_commits JOIN pull_requests USING (number) SEMI JOIN own USING (commit_id)
    WHERE is_marked_fix AND NOT is_backport AND getvariable('fixes_from') <> 'messages'
),

worded AS (
    FROM own
    WHERE sounds_like_fix AND (subject ILIKE 'revert%' OR (SELECT uses_messages FROM fix_evidence))
),

of_merges AS (
    SELECT unnest(merged) AS commit_id, 'merge' AS evidence, worded.commit_id AS fault, committed_at AS known_from FROM worded
),

weaker AS (
    SELECT *, 2 AS doubt FROM of_pull_requests
    UNION ALL
    SELECT *, 3 FROM of_merges SEMI JOIN own USING (commit_id)
    UNION ALL
    SELECT commit_id, 'message', commit_id, committed_at, 4 FROM worded WHERE merged IS NULL
),

-- Weaker evidence holds until surer evidence of the same commit is known.
overtaken AS (
    SELECT evidence, fault, min(surer.known_from) AS known_until
    FROM weaker
    JOIN (
        SELECT commit_id, known_from, 1 AS doubt FROM of_defects UNION ALL SELECT commit_id, known_from, doubt FROM weaker
    ) AS surer ON surer.commit_id = weaker.commit_id AND surer.doubt < weaker.doubt
    GROUP BY ALL
)

FROM (
    FROM of_defects
    UNION ALL BY NAME
    SELECT * EXCLUDE (doubt) FROM weaker LEFT JOIN overtaken USING (evidence, fault)
)
WHERE coalesce(known_from < known_until, true)
