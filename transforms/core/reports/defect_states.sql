-- One row is one stretch of days, up to as_of, over which a report counted as a defect and kept its release and slices.
-- A day counts by how the report stood as it ended. An import's reports are left out: their dates are not their own.
-- So are failures of the project's own CI, which no user meets.
WITH evenings AS (
    SELECT
        issue_id,
        created_at::DATE AS day,
        since::DATE AS known_from,
        {
            is_defect: is_defect AND NOT is_ci_failure,
            release: release,
            is_by_date: coalesce(release_source = 'date', false),
            component: component,
            grade: if(groups_by_severity, severity, priority),
            team: team,
            is_serious: is_serious,
            is_regression: is_regression
        } AS state
    FROM report_states, tracker_habits, observation
    WHERE since::DATE <= as_of AND since::DATE < coalesce(until::DATE, 'infinity')
        AND issue_id NOT IN (SELECT issue_id FROM set_aside_reports WHERE is_import)
),

turns AS (
    FROM evenings
    QUALIFY state IS DISTINCT FROM lag(state) OVER (PARTITION BY issue_id ORDER BY known_from)
)

SELECT issue_id, day, state.*, known_from, lead(known_from) OVER (PARTITION BY issue_id ORDER BY known_from) AS known_until
FROM turns
QUALIFY state.is_defect
