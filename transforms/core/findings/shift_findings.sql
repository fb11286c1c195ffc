-- One row is the sharpest change in the share of reports that are defects, or of defects that name a version.
-- Each month's start is tried, with half a year and with two years on either side. A change must be threefold, by
-- 15 points, and far beyond chance. Only the last five years, or the later half of the reports, are tried: the models
-- learn from little before them. Once the new habit has lasted a year, the forecasts rest on it, and answers leave it out.
-- Where defects with no version are counted by date, it does not matter how many name one.
WITH monthly AS (
    SELECT 'defect_share' AS kind, date_trunc('month', day)::DATE AS month, count(*) AS total, count_if(is_defect) AS hits
    FROM report_steps
    GROUP BY ALL
    UNION ALL
    SELECT 'version_share', date_trunc('month', day)::DATE, count(*), count_if(has_version)
    FROM report_steps, observation
    WHERE is_defect AND NOT counts_by_date
    GROUP BY ALL
),

sides AS (
    SELECT
        turn.kind,
        turn.month,
        span,
        sum(near.total) FILTER (near.month < turn.month) AS before,
        sum(near.total) FILTER (near.month >= turn.month) AS after,
        sum(near.hits) FILTER (near.month < turn.month) / before AS was,
        sum(near.hits) FILTER (near.month >= turn.month) / after AS is_now,
        sum(near.hits) / sum(near.total) AS pooled
    FROM monthly AS turn
    CROSS JOIN (VALUES (6), (24)) AS spans (span)
    JOIN monthly AS near
        ON near.kind = turn.kind AND date_diff('month', turn.month, near.month) BETWEEN -span AND span - 1
    WHERE turn.month > (SELECT least(max(day) - INTERVAL 5 YEAR, median(day)) FROM report_steps)
    GROUP BY ALL
),

sharpest AS (
    SELECT *, abs(is_now - was) / sqrt(pooled * (1 - pooled) * (1 / before + 1 / after)) AS z
    FROM sides
    WHERE least(before, after) >= 15 AND abs(is_now - was) >= 0.15
        AND greatest(was, is_now) >= 3 * least(was, is_now) AND z >= 5
    QUALIFY row_number() OVER (PARTITION BY kind ORDER BY z DESC, span, month) = 1
)

SELECT
    kind,
    format(
        'The share of {} {} from {} to {} in {}, so the counts before and after do not compare.',
        if(kind = 'defect_share', 'reports that count as defects', 'defects that name a version'),
        if(is_now < was, 'fell', 'rose'), percent(was), percent(is_now), strftime(month, '%B %Y')
    ) AS detail,
    CASE
        WHEN kind = 'version_share' AND (SELECT uses_labels FROM tracker_habits)
            THEN 'If the issue form changed then, add what it calls the product to tracker.product_names.'
        WHEN kind = 'version_share' THEN 'If versions are written in a new way, set versions.aliases or versions.pattern. '
            || 'With versions.unnamed = "newest", a defect that names none counts for the newest release of its day.'
        ELSE 'If defects have been marked in a new way since, as when labels give way to issue types, list both ways in '
            || if((SELECT uses_labels FROM tracker_habits), 'tracker.defect_labels.', 'defects.types or tracker.defect_labels, and export both.')
    END || if(is_now > was, format(' To leave out the time before, set observation.since = {}.', month), '') AS remedy,
    month <= (SELECT max(day) - INTERVAL 1 YEAR FROM report_steps) AS is_settled
FROM sharpest
