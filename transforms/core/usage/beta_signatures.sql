-- One row is one signature in one version.
SELECT version, signature, count(*) AS failures, count(DISTINCT tester) AS users
FROM usage_failures
WHERE NOT is_repeat
GROUP BY ALL
UNION ALL
SELECT version, signature, count(*), count(DISTINCT tester)
FROM raw_failure_events
WHERE origin = getvariable('usage_origin') AND time <= last_instant()
GROUP BY ALL
