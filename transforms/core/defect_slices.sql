-- One row is one defect in one slice, over the days in which the tracker showed it so.
-- A dimension that the project uses has the slice (none) for the defects that lack it.
-- A team that the settings or CODEOWNERS give has no history, and is today's.
WITH sliced AS (
    SELECT
        issue_id, day, named(release, next_release) AS release, known_from, known_until,
        unnest(['all', 'component', 'severity', 'team', 'serious', 'regression']) AS dimension,
        unnest([
            ['all'],
            component_names(component),
            if(grade IS NULL, NULL, [grade]),
            list_distinct(string_split(coalesce(report_teams.team, defect_states.team), '|')),
            if(is_serious, ['serious'], []),
            if(is_regression, ['regression'], [])
        ]) AS slices
    FROM defect_states
    LEFT JOIN report_teams USING (issue_id)
    ASOF LEFT JOIN next_releases ON day >= next_from
)

SELECT * EXCLUDE (slices), unnest(coalesce(slices, ['(none)'])) AS slice
FROM sliced
WHERE dimension IN (SELECT dimension FROM sliced WHERE slices IS NOT NULL)
