-- One row is one period with unknown counts: named in the settings, or a silence that chance cannot explain.
-- A silence is judged by the 120 days before it only, so a backtest can be told of it from `known_from` on.
-- It counts days with reports, not reports, so that one bulk import does not make a quiet tracker look busy.
WITH active_days AS (
    SELECT DISTINCT created_at::DATE AS day
    FROM reports, observation
    WHERE created_at >= observed_from AND created_at <= observed_until
),

silences AS (
    SELECT
        day + 1 AS starts_on,
        coalesce(lead(day) OVER (ORDER BY day), observed_until::DATE) - 1 AS ends_on,
        count(*) OVER (ORDER BY day RANGE INTERVAL 119 DAYS PRECEDING) / 120 AS active_share,
        -- Long enough to have missed 15 active days, and longer than a holiday.
        greatest(28, ceil(15 / active_share))::INTEGER AS min_outage_days
    FROM active_days, observation
),

declared AS (
    SELECT unnest(getvariable('outages'), recursive := true)
)

SELECT starts_on, least(ends_on, as_of) AS ends_on, starts_on AS known_from, true AS is_declared
FROM declared, observation
WHERE starts_on <= as_of
UNION ALL
SELECT starts_on, ends_on, starts_on + min_outage_days - 1, false
FROM silences
WHERE getvariable('detect_outages') AND active_share >= 1 / 6 AND ends_on - starts_on + 1 >= min_outage_days
