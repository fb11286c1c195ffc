-- One row is one report as it stood at last_instant(). Labels fill the fields that the tracker leaves blank.
SELECT
    known.* REPLACE (
        coalesce(label_types.type, known.type) AS type,
        coalesce(severity, given.severity) AS severity,
        coalesce(priority, given.priority) AS priority,
        coalesce(component, given.component) AS component,
        coalesce(platform, given.platform) AS platform,
        coalesce(os, given.os) AS os,
        coalesce(team, given.team) AS team,
        list_concat(
            list_filter(changes, lambda change: NOT (is_typed_by_labels AND change.field IN ('type', 'own_type'))),
            type_changes,
            given_changes
        ) AS changes
    ),
    changes_of(known.changes, ['own_type']) AS own_type_changes,
    given.regression AS regression_label,
    likely_defect_label
FROM known_reports AS known
LEFT JOIN label_types USING (issue_id)
LEFT JOIN label_sets USING (labels)
LEFT JOIN label_changes USING (issue_id)
