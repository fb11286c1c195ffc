-- One row is one user of one version, with failures dated by that user's own days of use.
WITH numbered AS (
    SELECT version, tester, signature, time, list_position(days, time::DATE) AS day
    FROM usage_failures
    JOIN usage_spans USING (version, tester)
    WHERE NOT is_repeat AND time::DATE <= days[-1]
),

marked AS (
    SELECT version, tester, day, row_number() OVER (PARTITION BY version, tester, signature ORDER BY time) = 1 AS is_new
    FROM numbered
),

failed AS (
    SELECT version, tester, list(day) AS failure_days, list(day) FILTER (is_new) AS new_failure_days
    FROM marked
    GROUP BY ALL
),

-- Of the versions that the user was still to be seen on, the one that was taken up first.
moves AS (
    SELECT own.version, tester, arg_min(other.version, (other.first_seen_at, other.version)) AS moved_to
    FROM usage_spans AS own
    JOIN usage_spans AS other USING (tester)
    WHERE other.last_seen_at > own.last_seen_at
    GROUP BY ALL
)

SELECT
    version,
    printf('%016x', tester) AS tester,
    days_used,
    last_seen_at,
    moved_to,
    days,
    list_sort(coalesce(failure_days, [])) AS failure_days,
    list_sort(coalesce(new_failure_days, [])) AS new_failure_days
FROM usage_spans
LEFT JOIN failed USING (version, tester)
LEFT JOIN moves USING (version, tester)
