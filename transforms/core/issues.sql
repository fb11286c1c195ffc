-- One row is one report, as it stood at as_of.
WITH present AS (
    SELECT
        issue_id, versions, release_source, is_defect, severity_level, priority_level, is_serious, is_regression,
        defect_source, defect_chance, is_ci_failure, impact, level AS place_on_scale, regression_source,
        named(release, next_release) AS release
    FROM report_states
    ASOF LEFT JOIN next_releases ON created_at::DATE >= next_from
    WHERE until IS NULL
)

SELECT
    issue_id, created_at, type, status, resolution, severity, priority, component, platform, os, summary, reporter,
    assignee, fix_versions, comments, first_response_at, has_response, history_complete, updated_at,
    present.versions, release, release_source, is_defect, severity_level, priority_level,
    defect_source, defect_chance, is_ci_failure, impact, regression_source, votes, commenters,
    if(is_listed(resolution, 'moved_resolutions'), NULL, resolved_at) AS resolved_at,
    counts_as_fixed(resolution, status, is_defect) AS is_fixed,
    coalesce(is_defect AND created_at >= released_on, false) AS is_field_defect,
    coalesce(created_at < released_on, is_ahead, false) AS is_pre_release,
    getvariable('levels')[place_on_scale] AS level,
    CASE
        WHEN severity_level IS NOT NULL THEN 'severity'
        WHEN priority_level IS NOT NULL THEN 'priority'
        WHEN place_on_scale IS NOT NULL THEN 'words'
    END AS level_source,
    if(grades_reports, is_serious, NULL) AS is_serious,
    if(marks_regressions, is_regression, NULL) AS is_regression,
    coalesce(report_teams.team, reports.team) AS team,
    coalesce(team_source, if(reports.team IS NULL, NULL, 'tracker')) AS team_source,
    CASE
        WHEN getvariable('issue_url') <> '' THEN replace(getvariable('issue_url'), '{id}', url_encode(issue_id))
        WHEN regexp_full_match(url, 'https?://[^\s@<>"]+') THEN url
    END AS url,
    if(resolution IS NOT NULL OR getvariable('as_of') IS NULL OR type = 'duplicate', duplicate_of, NULL) AS duplicate_of,
    if(history_complete, count_reopenings(changes), NULL) AS times_reopened
FROM reports
JOIN present USING (issue_id)
CROSS JOIN tracker_habits
LEFT JOIN releases USING (release)
LEFT JOIN upcoming_releases USING (release)
LEFT JOIN report_teams USING (issue_id)
