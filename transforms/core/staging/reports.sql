-- One row is one report filed by last_instant(), with its fields as they stood then.
WITH cut AS (
    SELECT *, last_instant() AS cutoff
    FROM raw_issues
    WHERE created_at <= cutoff
),

rewound AS (
    SELECT
        *,
        list_filter(changes, lambda change: change.changed_at <= cutoff) AS known_changes,
        len(changes_after(changes, 'resolution', cutoff)) > 0 AS resolution_rewinds,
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
    CASE
        WHEN resolution_rewinds AND changes_after(changes, 'resolution', cutoff)[1].old_value IS NOT NULL
            THEN list_filter(known_changes, lambda change: change.field = 'resolution')[-1].changed_at
        -- GNATS has no resolutions: a report that was closed then, and reopened since, dates from that closing.
        WHEN getvariable('closed_means_fixed') AND len(changes_after(changes, 'status', cutoff)) > 0
            THEN if(
                changes_after(changes, 'status', cutoff)[1].old_value = 'closed',
                list_filter(known_changes, lambda change: change.field = 'status')[-1].changed_at,
                NULL
            )
        WHEN NOT resolved_later THEN resolved_at
    END AS resolved_at,
    priority,
    component,
    platform,
    os,
    reporter,
    summary,
    history_complete,
    known_changes AS changes
FROM rewound
