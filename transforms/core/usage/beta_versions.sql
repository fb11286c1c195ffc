-- One row is one version in the usage log.
WITH used AS (
    SELECT
        version,
        quantile_disc(days[1], 0.01) AS started_on,
        max(last_seen_at)::DATE AS last_seen_on,
        count(*) AS users,
        count(moved_to) AS moved_on
    FROM beta_users
    GROUP BY version
),

failed AS (
    SELECT
        version,
        count(*) FILTER (NOT is_repeat) AS failures,
        count(*) FILTER (is_repeat) AS repeats,
        count(DISTINCT signature) FILTER (NOT is_repeat) AS signatures
    FROM usage_failures
    GROUP BY version
)

SELECT
    used.*,
    release,
    version IN (SELECT DISTINCT version FROM raw_usage WHERE signature IS NULL AND time <= last_instant()) AS has_use,
    coalesce(failures, 0) AS failures,
    coalesce(repeats, 0) AS repeats,
    coalesce(signatures, 0) AS signatures
FROM used
LEFT JOIN failed USING (version)
LEFT JOIN version_lines USING (version)
UNION ALL BY NAME
SELECT
    version,
    -- A build is often tried by a few people for days before it goes out.
    coalesce(min(day) FILTER (in_use >= 0.01 * busiest), min(day)) AS started_on,
    max(day) AS last_seen_on,
    coalesce(max(users), 0) AS users,
    0 AS moved_on,
    any_value(release) AS release,
    true AS has_use,
    coalesce(sum(failures), 0) AS failures,
    0 AS repeats,
    (SELECT count(*) FROM beta_signatures WHERE beta_signatures.version = totals.version) AS signatures
FROM (SELECT *, coalesce(users, sessions) AS in_use, max(in_use) OVER (PARTITION BY version) AS busiest FROM usage_totals) AS totals
LEFT JOIN version_lines USING (version)
WHERE in_use > 0
GROUP BY version
