-- One row is one day on which far more reports were filed, or closed, than usual.
-- A closing is judged by the days before it alone, so that a backtest of repair times learns nothing early.
WITH closings AS (
    SELECT issue_id, resolved_at::DATE AS day FROM issues WHERE resolved_at IS NOT NULL
    UNION
    -- Those that were undone later count too.
    SELECT issue_id, changed_at::DATE
    FROM issue_changes
    WHERE if(
        getvariable('closed_means_fixed'),
        field = 'status' AND new_value = 'closed',
        field = 'resolution' AND old_value IS NULL AND NOT is_listed(new_value, 'moved_resolutions')
    )
),

days AS (
    SELECT 'bulk_import' AS kind, created_at::DATE AS day, count(*) AS reports
    FROM issues
    GROUP BY ALL
    UNION ALL
    SELECT 'mass_closing', day, count(*)
    FROM closings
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
