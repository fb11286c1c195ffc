-- One row is one report, as it stood at as_of.
WITH judged AS (
    SELECT
        *,
        counts_as_defect(type, severity, resolution, (SELECT count(type) > 0 FROM reports)) AS is_defect,
        is_listed(resolution, 'moved_resolutions') AS has_moved
    FROM reports
    LEFT JOIN lowest_lines USING (versions)
)

SELECT
    judged.* EXCLUDE (changes, has_moved) REPLACE (if(has_moved, NULL, resolved_at) AS resolved_at),
    counts_as_fixed(resolution, status, is_defect) AS is_fixed,
    coalesce(is_defect AND created_at >= released_on, false) AS is_field_defect
FROM judged
LEFT JOIN releases USING (release)
