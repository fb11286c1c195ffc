-- One row is one commit's citation of one report. A number that no report had yet means something else.
-- The spare day allows for clocks and zones.
SELECT DISTINCT commit_id, issue_id
FROM (SELECT commit_id, committed_at, unnest(cites) AS cited FROM known_commits)
JOIN issues ON issue_id = cited
WHERE created_at <= committed_at + INTERVAL 1 DAY
