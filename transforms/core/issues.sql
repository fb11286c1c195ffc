-- One row is one report, as it stood at as_of.
WITH judged AS (
    SELECT
        * EXCLUDE (release, versions),
        is_stated_first(named.release, stated_line) AS is_stated,
        if(is_stated, stated_version, versions) AS versions,
        line_of_report(named.release, stated_line, newest_line) AS release,
        CASE
            WHEN is_stated THEN stated_in
            WHEN named.release IS NOT NULL THEN version_source
            WHEN newest_line IS NOT NULL THEN 'date'
        END AS release_source,
        counts_as_defect(type, severity, resolution, (SELECT count(type) > 0 FROM reports)) AS is_defect,
        is_listed(resolution, 'moved_resolutions') AS has_moved
    FROM reports
    JOIN fallback_lines USING (issue_id)
    LEFT JOIN lowest_lines AS named USING (versions)
)

SELECT
    judged.* EXCLUDE (changes, has_moved) REPLACE (if(has_moved, NULL, resolved_at) AS resolved_at),
    counts_as_fixed(resolution, status, is_defect) AS is_fixed,
    coalesce(is_defect AND created_at >= released_on, false) AS is_field_defect
FROM judged
LEFT JOIN releases USING (release)
