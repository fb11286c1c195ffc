-- The one row says what can be known of the project's reports. One that never grades a report, or never marks a
-- regression, does not thereby have none, unless its reports' bodies have been read for them.
-- Defects are grouped by their severity, unless all have the same one and there are priorities.
SELECT
    getvariable('is_forge') OR coalesce(bool_or(is_typed_by_labels), false) AS uses_labels,
    getvariable('read_words') AND coalesce(bool_or(has_body), false) AS reads_bodies,
    count(level) > 0 OR reads_bodies AS grades_reports,
    coalesce(bool_or(is_regression), false) OR reads_bodies AS marks_regressions,
    count(DISTINCT severity) FILTER (is_known_defect) > 1 OR count(priority) FILTER (is_known_defect) = 0 AS groups_by_severity
FROM (SELECT *, is_defect AND created_at < as_of + 1 AS is_known_defect FROM report_states, observation WHERE until IS NULL)
