-- One row is one report whose labels changed by last_instant(), with what that did to the fields that they give.
-- A field that the tracker fills itself is not the labels' to change.
WITH relabelled AS (
    SELECT
        issue_id,
        {component: component, severity: severity, priority: priority, team: team, os: os, platform: platform} AS own,
        unnest(changes, recursive := true),
        generate_subscripts(changes, 1) AS position
    FROM known_reports
),

by_field AS (
    SELECT
        issue_id,
        changed_at,
        position,
        unnest(['component', 'severity', 'priority', 'team', 'os', 'platform', 'regression']) AS field,
        unnest(label_fields(own)) AS own_value,
        unnest(label_fields(before.given) || [before.given.regression]) AS old,
        unnest(label_fields(after.given) || [after.given.regression]) AS new
    FROM relabelled
    LEFT JOIN label_sets AS before ON before.labels = old_value
    LEFT JOIN label_sets AS after ON after.labels = new_value
    WHERE relabelled.field = 'labels'
)

SELECT
    issue_id,
    list({changed_at: changed_at, field: field, old_value: old, new_value: new} ORDER BY position, field) AS given_changes
FROM by_field
WHERE own_value IS NULL AND old IS DISTINCT FROM new
GROUP BY issue_id
