-- One row is one signature in one version.
SELECT version, signature, count(*) AS failures, count(DISTINCT tester) AS users
FROM usage_failures
WHERE NOT is_repeat
GROUP BY ALL
