-- One row is one signature in one version.
SELECT version, signature, count(*) AS failures, count(DISTINCT tester) AS users
FROM usage_failures
WHERE NOT is_repeat
GROUP BY ALL
UNION ALL
SELECT version, signature, count(*), count(DISTINCT tester)
FROM (
    SELECT DISTINCT ON (event_id) *
    FROM raw_failure_events SEMI JOIN usage_origins USING (origin)
    ORDER BY event_id, origin = getvariable('usage_origin') DESC, origin
)
WHERE time <= last_instant()
GROUP BY ALL
