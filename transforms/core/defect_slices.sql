-- One row is one defect in one slice, over the days in which the tracker showed it so.
-- A dimension that the project uses has the slice (none) for the defects that lack it.
WITH overlapping AS (
    SELECT
        issue_id, day, release, components, grade, teams, is_serious, is_regression,
        greatest(report_states.known_from, since) AS known_from,
        least(report_states.known_until, until) AS known_until
    FROM report_states
    JOIN slice_states USING (issue_id)
    WHERE since < coalesce(report_states.known_until, 'infinity') AND report_states.known_from < coalesce(until, 'infinity')
),

sliced AS (
    SELECT
        issue_id, day, release, known_from, known_until,
        unnest(['all', 'component', 'severity', 'team', 'serious', 'regression']) AS dimension,
        unnest([
            ['all'],
            components,
            if(grade IS NULL, NULL, [grade]),
            teams,
            if(is_serious, ['serious'], []),
            if(is_regression, ['regression'], [])
        ]) AS slices
    FROM overlapping
)

SELECT * EXCLUDE (slices), unnest(coalesce(slices, ['(none)'])) AS slice
FROM sliced
WHERE dimension IN (SELECT dimension FROM sliced WHERE slices IS NOT NULL)
