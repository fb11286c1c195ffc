-- One row is one source that alerts are made from, with where its data ends and how long a silence its pace explains.
-- With records on a share p of its last year's days, n silent days have the chance (1 - p)^n.
WITH days AS (
    SELECT 'tracker' AS source, created_at::DATE AS day, count(*) AS records FROM reports GROUP BY ALL
    UNION ALL
    SELECT 'tracker', day, sum(defects) FROM tallies WHERE day <= last_instant() GROUP BY ALL
    UNION ALL
    SELECT 'usage', day, count(*) FROM usage_totals GROUP BY ALL
    UNION ALL
    SELECT 'usage', time::DATE, count(*) FROM raw_usage WHERE time <= last_instant() GROUP BY ALL
),

paces AS (
    SELECT
        source,
        latest,
        count(DISTINCT day) FILTER (day > latest - 365) / (least(latest - min(day) + 1, 365) + 1) AS share,
        sum(records) FILTER (day > latest - 365) AS last_year,
        sum(records) FILTER (day > latest - 28) AS last_four_weeks
    FROM (SELECT *, max(day) OVER (PARTITION BY source) AS latest FROM days)
    GROUP BY source, latest
)

SELECT
    source,
    if(source = 'tracker', least(observed_until::DATE, as_of), latest) AS ends_on,
    greatest(4, ceil(ln(0.001) / ln(1 - share))) AS plausible_silence,
    source = 'tracker' AND last_year < 50 AND last_four_weeks < 10 AS is_tiny
FROM paces, observation
