-- One row is one version on one day. Where two origins have it, the present one counts, or else the fuller.
WITH by_origin AS (
    SELECT
        origin, version, day,
        sum(users) AS users, sum(sessions) AS sessions, sum(failures) AS failures, sum(failed_users) AS failed_users
    FROM raw_usage_totals
    SEMI JOIN usage_origins USING (origin)
    WHERE day <= last_instant() AND NOT EXISTS (FROM raw_usage)
    GROUP BY origin, version, day
)

SELECT * EXCLUDE (origin)
FROM by_origin
QUALIFY row_number() OVER (PARTITION BY version, day ORDER BY origin = getvariable('usage_origin') DESC, sessions DESC, origin) = 1
