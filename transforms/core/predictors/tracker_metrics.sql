-- One row is one predictor of one release that comes from the tracker.
WITH in_period AS (
    SELECT
        release,
        (
            SELECT coalesce(sum(filed.defects), 0) FROM daily_defects AS filed
            WHERE day >= starts_on AND known_from < ends_before AND coalesce(known_until >= ends_before, true)
        ) AS defects,
        if(getvariable('has_tracker'), count(*) FILTER (NOT is_defect), NULL) AS other_reports,
        if(count(reporter) > 0 OR count(is_defect) = 0 AND getvariable('has_tracker'), count(DISTINCT reporter), NULL) AS reporters
    FROM tracked_periods
    LEFT JOIN period_reports USING (release)
    WHERE is_whole
    GROUP BY release, starts_on, ends_before
),

before_release AS (
    SELECT own.release, coalesce(sum(defects), 0) AS development_defects
    FROM tracked_periods AS own
    LEFT JOIN daily_defects AS filed
        ON known_from < ends_before AND coalesce(known_until >= ends_before, true)
        -- The next release has no name yet, so every line above the highest that has shipped stands for it.
        AND if(own.release = 'next', filed.release IN (SELECT release FROM upcoming_releases WHERE is_ahead), filed.release = own.release)
    WHERE is_whole OR starts_on IS NULL
    GROUP BY own.release
),

-- The last resolution bounds the search; history then tells whether an earlier one stood at the time.
open_states AS (
    SELECT since, until, if(resolved_at >= reports.created_at, resolved_at, 'infinity') AS last_resolved_at
    FROM report_states AS state
    JOIN reports USING (issue_id)
    WHERE has_defect_type AND has_arrived AND state.status IS DISTINCT FROM 'closed'
        AND (state.resolution IS NULL OR is_listed(state.resolution, 'moved_resolutions'))
),

backlogs AS (
    SELECT release, count(since) AS open_defects
    FROM tracked_periods
    LEFT JOIN open_states ON since < ends_before AND least(until, last_resolved_at) >= ends_before
    WHERE ends_before > (SELECT min(resolved_at) FROM reports)
    GROUP BY release
),

configurations AS (
    SELECT release, 'defects_platform:' || platform AS metric, count_if(is_defect) AS value
    FROM period_reports WHERE platform IS NOT NULL GROUP BY ALL
    UNION ALL
    SELECT release, 'defects_os:' || os, count_if(is_defect)
    FROM period_reports WHERE os IS NOT NULL GROUP BY ALL
),

-- Where most defects do not say what they ran on, the count of those that do says little of any system.
coverage AS (
    SELECT
        release,
        unnest(['defects_platform', 'defects_os']) AS family,
        unnest([count(*) FILTER (gives_platform), count(*) FILTER (gives_os)]) < 0.5 * count(*) AS is_thin
    FROM period_reports
    WHERE is_defect
    GROUP BY release
),

-- A platform has a row from its first report on, so that later data adds none to earlier releases.
first_seen AS (
    SELECT metric, min(ends_before) AS known_by
    FROM configurations JOIN periods USING (release)
    GROUP BY metric
)

SELECT release, metric, value::DOUBLE AS value
FROM (SELECT release, defects::DOUBLE AS defects, other_reports::DOUBLE AS other_reports, reporters::DOUBLE AS reporters FROM in_period)
UNPIVOT (value FOR metric IN (defects, other_reports, reporters))
UNION ALL
SELECT release, 'development_defects', development_defects FROM before_release
UNION ALL
SELECT release, 'open_defects', open_defects FROM backlogs
UNION ALL
SELECT tracked_periods.release, metric, if(is_whole AND is_thin IS NOT true, coalesce(value, 0), NULL)
FROM tracked_periods
JOIN first_seen ON known_by <= ends_before
LEFT JOIN configurations USING (release, metric)
LEFT JOIN coverage ON coverage.release = tracked_periods.release AND family = split_part(metric, ':', 1)
