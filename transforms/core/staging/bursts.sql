-- One row is one day on which far more reports were filed, or closed, than usual.
-- A closing is judged by the days before it alone, so that a backtest of repair times learns nothing early.
WITH days AS (
    SELECT 'bulk_import' AS kind, created_at::DATE AS day, count(*) AS reports
    FROM issues
    GROUP BY ALL
    UNION ALL
    SELECT 'mass_closing', resolved_at::DATE, count(*)
    FROM issues
    WHERE resolved_at IS NOT NULL
    GROUP BY ALL
),

compared AS (
    SELECT *, coalesce(if(kind = 'bulk_import', median(reports) OVER around, median(reports) OVER earlier), 1) AS usual
    FROM days
    WINDOW
        by_day AS (PARTITION BY kind ORDER BY day),
        around AS (by_day RANGE BETWEEN INTERVAL 90 DAYS PRECEDING AND INTERVAL 90 DAYS FOLLOWING EXCLUDE CURRENT ROW),
        earlier AS (by_day RANGE BETWEEN INTERVAL 180 DAYS PRECEDING AND INTERVAL 1 DAY PRECEDING)
)

FROM compared
WHERE reports >= 40 AND reports >= 15 * usual
    AND (kind = 'mass_closing' OR day IN (SELECT day FROM observed_days))
