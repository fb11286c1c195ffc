-- One row is one day on which far more reports were filed, or closed, than on the days around it.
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
    SELECT *, coalesce(median(reports) OVER around, 1) AS usual
    FROM days
    WINDOW around AS (
        PARTITION BY kind ORDER BY day
        RANGE BETWEEN INTERVAL 90 DAYS PRECEDING AND INTERVAL 90 DAYS FOLLOWING EXCLUDE CURRENT ROW
    )
)

SELECT
    kind,
    format(
        '{} reports were {} on {}, against {} on a usual day.',
        reports, if(kind = 'bulk_import', 'filed', 'closed'), day, round(usual)::BIGINT
    ) AS detail,
    if(
        kind = 'bulk_import',
        format(
            'If they were imported, their dates are not their own: add ["{0}", "{0}"] to observation.outages.', day
        ),
        'Their closing dates are not repair times. Counts of reports are not affected, unless '
        || 'defects.excluded_resolutions lists their resolution.'
    ) AS remedy
FROM compared
WHERE reports >= 40 AND reports >= 15 * usual
    AND (kind = 'mass_closing' OR day IN (SELECT day FROM observed_days))
