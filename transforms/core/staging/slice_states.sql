-- One row is one stretch of days over which a report kept its components, severity, team and mark of a regression.
-- A team that the settings or CODEOWNERS give has no history, and is today's.
WITH turns AS (
    SELECT
        reports.issue_id,
        reports.changes,
        reports.component,
        reports.severity,
        reports.priority,
        reports.team AS own_team,
        if(team_source = 'tracker', NULL, issues.team) AS given_team,
        reports.type,
        if(reports.has_regression_label, 'yes', NULL) AS regression,
        list_sort(list_distinct(list_append(
            list_transform(
                changes_of(coalesce(reports.changes, []), ['component', 'severity', 'priority', 'team', 'regression']),
                lambda change: greatest(change.changed_at, reports.created_at)::DATE
            ),
            reports.created_at::DATE
        ))) AS days
    FROM reports
    JOIN issues USING (issue_id)
    SEMI JOIN report_states USING (issue_id)
),

states AS (
    SELECT
        issue_id,
        since,
        until,
        (since + 1) - INTERVAL 1 MICROSECOND AS evening,
        value_at(changes, 'component', evening, component) AS components,
        value_at(changes, 'severity', evening, severity) AS severity_then,
        value_at(changes, 'priority', evening, priority) AS priority_then,
        coalesce(given_team, value_at(changes, 'team', evening, own_team)) AS teams,
        value_at(changes, 'regression', evening, regression) IS NOT NULL
            OR 'regression' IN (lower(coalesce(type, '')), lower(coalesce(severity_then, ''))) AS is_regression
    FROM (SELECT * EXCLUDE (days), unnest(days) AS since, unnest(days[2:]) AS until FROM turns)
)

SELECT
    issue_id,
    since,
    if(until <= as_of, until, NULL) AS until,
    component_names(components) AS components,
    if((SELECT count(DISTINCT severity) > 1 OR count(priority) = 0 FROM issues WHERE is_defect), severity_then, priority_then)
        AS grade,
    list_distinct(string_split(teams, '|')) AS teams,
    coalesce(coalesce(by_severity.level, by_priority.level) <= getvariable('serious_level'), false) AS is_serious,
    is_regression
FROM states
CROSS JOIN observation
LEFT JOIN value_meanings AS by_severity ON by_severity.field = 'severity' AND by_severity.written = severity_then
LEFT JOIN value_meanings AS by_priority ON by_priority.field = 'priority' AND by_priority.written = priority_then
WHERE since <= as_of
