-- One row is one report, as it stood at as_of.
WITH judged AS (
    SELECT
        * EXCLUDE (release, versions),
        line_meant(named.release, reports.versions, coming_line) AS named_line,
        is_stated_first(named_line, stated_line) AS is_stated,
        if(is_stated, stated_version, versions) AS versions,
        line_of_report(named_line, stated_line, newest_line) AS release,
        CASE
            WHEN is_stated THEN stated_in
            WHEN named_line IS NOT NULL THEN version_source
            WHEN newest_line IS NOT NULL THEN 'date'
        END AS release_source,
        counts_as_defect(type, severity, resolution, (SELECT count(type) > 0 FROM reports)) AS is_defect,
        is_listed(resolution, 'moved_resolutions') AS has_moved,
        has_regression_label OR 'regression' IN (lower(coalesce(type, '')), lower(coalesce(severity, ''))) AS is_marked
    FROM reports
    JOIN fallback_lines USING (issue_id)
    LEFT JOIN lowest_lines AS named USING (versions)
),

graded AS (
    SELECT
        judged.*,
        by_severity.level AS severity_level,
        by_priority.level AS priority_level,
        coalesce(severity_level, priority_level) AS place
    FROM judged
    LEFT JOIN value_meanings AS by_severity ON by_severity.field = 'severity' AND by_severity.written = severity
    LEFT JOIN value_meanings AS by_priority ON by_priority.field = 'priority' AND by_priority.written = priority
),

-- A project that never grades a report, or never marks a regression, does not thereby have none.
habits AS (
    SELECT count(place) > 0 AS grades, bool_or(is_marked) AS marks_regressions FROM graded
)

SELECT
    graded.* EXCLUDE (changes, has_moved, team, url, duplicate_of) REPLACE (if(has_moved, NULL, resolved_at) AS resolved_at),
    counts_as_fixed(resolution, status, is_defect) AS is_fixed,
    coalesce(is_defect AND created_at >= released_on, false) AS is_field_defect,
    coalesce(created_at < released_on, release IN (FROM coming_lines), false) AS is_pre_release,
    getvariable('levels')[place] AS level,
    if(grades, coalesce(place <= getvariable('serious_level'), false), NULL) AS is_serious,
    if(marks_regressions, is_marked, NULL) AS is_regression,
    coalesce(report_teams.team, graded.team) AS team,
    coalesce(team_source, if(graded.team IS NULL, NULL, 'tracker')) AS team_source,
    CASE
        WHEN getvariable('issue_url') <> '' THEN replace(getvariable('issue_url'), '{id}', url_encode(issue_id))
        WHEN regexp_full_match(url, 'https?://[^\s@<>"]+') THEN url
    END AS url,
    if(resolution IS NOT NULL OR getvariable('as_of') IS NULL OR type = 'duplicate', duplicate_of, NULL) AS duplicate_of,
    if(history_complete, count_reopenings(coalesce(changes, [])), NULL) AS times_reopened
FROM graded
CROSS JOIN habits
LEFT JOIN releases USING (release)
LEFT JOIN report_teams USING (issue_id)
