-- One row is one defect in one slice, over the days in which the tracker showed it so.
-- A dimension that the project uses has the slice (none) for the defects that lack it.
-- Components that differ only in letter case are one.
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

SELECT DISTINCT * REPLACE (if(dimension = 'component', min(slice) OVER (PARTITION BY dimension, lower(slice)), slice) AS slice)
FROM (
    SELECT * EXCLUDE (slices), unnest(coalesce(slices, ['(none)'])) AS slice
    FROM sliced
    WHERE dimension IN (SELECT dimension FROM sliced WHERE slices IS NOT NULL)
)
UNION ALL BY NAME
-- A defect's folder is not known until it is fixed.
SELECT sliced.* EXCLUDE (slices) REPLACE ('folder' AS dimension, greatest(known_from, linked_on) AS known_from), folder AS slice
FROM sliced JOIN fix_folders USING (issue_id)
WHERE dimension = 'all' AND linked_on < coalesce(known_until, 'infinity')
