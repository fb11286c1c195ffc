-- The one row says which fields the project uses. One that never grades a report, or never marks a regression, does not
-- thereby have none. Defects are grouped by their severity, unless all have the same one and there are priorities.
SELECT
    count(coalesce(severity_level, priority_level)) > 0 AS grades_reports,
    coalesce(bool_or(is_regression), false) AS marks_regressions,
    count(DISTINCT severity) FILTER (is_known_defect) > 1 OR count(priority) FILTER (is_known_defect) = 0 AS groups_by_severity
FROM (SELECT *, is_defect AND created_at < as_of + 1 AS is_known_defect FROM report_states, observation WHERE until IS NULL)
