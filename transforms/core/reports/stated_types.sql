-- One row is one stretch of time over which people said the same of what a report is. `is_defect` is null while nobody
-- had typed it. Taking a defect's label off says that it is none. Before any report had a type, the severity decides.
WITH marks AS (
    SELECT
        coalesce(list(mark) FILTER (meaning NOT IN ('defect', 'new_defect')), []) AS other_marks,
        coalesce(list(mark) FILTER (meaning = 'ci'), []) AS ci_marks
    FROM report_marks
),

turns AS (
    SELECT
        issue_id, is_typed_by_labels, type, severity, typed_from, changes, own_type, labels, own_type_changes,
        unnest(list_distinct(list_transform(
            [created_at, if(isfinite(typed_from), typed_from, NULL)]
                || times_of(changes_of(changes, ['type', 'labels', 'severity']) || own_type_changes),
            lambda instant: greatest(instant, created_at)
        ))) AS since
    FROM report_timelines
),

rewound AS (
    SELECT
        *,
        value_at(changes, 'type', since, type) AS type_then,
        marks_in(value_at(changes, 'labels', since, labels), value_at(own_type_changes, 'own_type', since, own_type)) AS marks_then
    FROM turns
),

judged AS (
    SELECT
        issue_id,
        since,
        CASE
            WHEN typed_from > since THEN NOT is_listed(value_at(changes, 'severity', since, severity), 'non_defect_severities')
            WHEN is_defect_type(type_then) THEN true
            WHEN NOT is_typed_by_labels THEN if(is_placeholder(type_then), NULL, false)
            WHEN list_has_any(marks_then, other_marks) OR last_change(changes, 'type', since) IS NOT NULL THEN false
        END AS is_defect,
        list_has_any(marks_then, ci_marks) AS is_ci_failure
    FROM rewound, marks
),

distinct_turns AS (
    FROM judged
    QUALIFY (is_defect, is_ci_failure) IS DISTINCT FROM lag((is_defect, is_ci_failure)) OVER (PARTITION BY issue_id ORDER BY since)
)

SELECT *, lead(since) OVER (PARTITION BY issue_id ORDER BY since) AS until FROM distinct_turns
