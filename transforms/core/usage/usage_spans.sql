-- One row is one user's use of one version. A day with any event, even a repeated failure, is a day of use.
WITH days AS (
    SELECT version, tester, time::DATE AS day, min(time) AS first_at, max(time) AS last_at
    FROM raw_usage
    WHERE time <= last_instant()
    GROUP BY ALL
)

SELECT
    version,
    tester,
    count(*) AS days_used,
    min(day, 30) AS days,
    min(first_at) AS first_seen_at,
    max(last_at) AS last_seen_at
FROM days
GROUP BY ALL
