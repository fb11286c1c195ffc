-- One row is one report filed by last_instant(), with its fields as they stood then.
WITH cut AS (
    SELECT *, last_instant() AS cutoff
    FROM raw_issues
    WHERE created_at <= cutoff AND coalesce(len(changes_after(changes, 'product', cutoff)), 0) = 0
),

rewound AS (
    SELECT
        *,
        list_filter(changes, lambda change: change.changed_at <= cutoff) AS known_changes,
        coalesce(resolved_at > cutoff, false) AS resolved_later
    FROM cut
)

SELECT
    coalesce(issue_key, issue_id) AS issue_id,
    created_at,
    value_at(changes, 'version', cutoff, versions) AS versions,
    value_at(changes, 'type', cutoff, type) AS type,
    value_at(changes, 'severity', cutoff, severity) AS severity,
    value_at(changes, 'status', cutoff, if(resolved_later, NULL, status)) AS status,
    nullif(value_at(changes, 'resolution', cutoff, if(resolved_later, NULL, resolution)), 'Unresolved') AS resolution,
    resolved_as_at(changes, resolved_at, cutoff) AS resolved_at,
    priority,
    component,
    platform,
    os,
    reporter,
    summary,
    history_complete,
    coalesce(version_source, getvariable('version_source')) AS version_source,
    known_changes AS changes
FROM rewound
