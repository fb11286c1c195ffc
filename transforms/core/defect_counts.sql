-- One row is one month of one release's life that had begun by the end of observation.
-- Where tallies are given by interval, an interval that they leave out is unknown.
WITH by_interval AS (
    SELECT release, month, sum(defects) AS defects
    FROM tallies, observation
    WHERE month IS NOT NULL AND release IS NOT NULL AND (day IS NULL OR ends_before <= as_of + 1)
    GROUP BY ALL
),

intervals AS (
    SELECT release, unnest(generate_series(1, max(month))) AS month
    FROM by_interval
    GROUP BY release
),

months AS (
    SELECT
        release,
        released_on,
        unnest(generate_series(1, month_of(released_on, least(as_of, observed_until::DATE)))) AS month
    FROM releases, observation
    WHERE release NOT IN (SELECT release FROM intervals) AND observed_until IS NOT NULL
),

filed AS (
    SELECT release, day, sum(defects) AS defects
    FROM daily_defects
    WHERE known_until IS NULL
    GROUP BY ALL
),

seen AS (
    SELECT
        releases.release,
        month_of(released_on, observed_days.day) AS month,
        sum(share) AS days,
        sum(defects) AS defects
    FROM releases
    JOIN observed_days ON observed_days.day >= released_on
    LEFT JOIN filed ON filed.release = releases.release AND filed.day = observed_days.day
    GROUP BY ALL
)

SELECT
    release,
    month,
    month_start(released_on, month) AS starts_on,
    coalesce(days, 0) / (month_start(released_on, month + 1) - starts_on) AS observed_share,
    observed_share = 1 AS complete,
    coalesce(seen.defects, if(days > 0, 0, NULL)) AS defects
FROM months
LEFT JOIN seen USING (release, month)
UNION ALL BY NAME
SELECT
    release,
    month,
    month_start(released_on, month) AS starts_on,
    (defects IS NOT NULL)::DOUBLE AS observed_share,
    defects IS NOT NULL AS complete,
    defects
FROM intervals
LEFT JOIN by_interval USING (release, month)
LEFT JOIN releases USING (release)
