-- One row is one version on one day. What an earlier server gave stays in the lake, and is not counted.
SELECT version, day, sum(users) AS users, sum(sessions) AS sessions, sum(failures) AS failures, sum(failed_users) AS failed_users
FROM raw_usage_totals
WHERE origin = getvariable('usage_origin') AND day <= last_instant() AND NOT EXISTS (FROM raw_usage)
GROUP BY version, day
