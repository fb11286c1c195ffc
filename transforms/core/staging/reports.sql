-- One row is one report filed by last_instant(), with its fields as they stood then.
-- Labels fill the fields that the tracker leaves blank.
WITH cut AS (
    SELECT *, last_instant() AS cutoff
    FROM raw_issues
    WHERE created_at <= cutoff AND coalesce(len(changes_after(changes, 'product', cutoff)), 0) = 0
),

rewound AS (
    SELECT
        * REPLACE (value_at(changes, 'labels', cutoff, labels) AS labels),
        list_filter(changes, lambda change: change.changed_at <= cutoff) AS known_changes,
        coalesce(resolved_at > cutoff, false) AS resolved_later
    FROM cut
)

SELECT
    coalesce(issue_key, issue_id) AS issue_id,
    created_at,
    value_at(changes, 'version', cutoff, versions) AS versions,
    value_at(changes, 'type', cutoff, type) AS type,
    coalesce(value_at(changes, 'severity', cutoff, severity), given.severity) AS severity,
    value_at(changes, 'status', cutoff, if(resolved_later, NULL, status)) AS status,
    nullif(value_at(changes, 'resolution', cutoff, if(resolved_later, NULL, resolution)), 'Unresolved') AS resolution,
    resolved_as_at(changes, resolved_at, cutoff) AS resolved_at,
    coalesce(value_at(changes, 'priority', cutoff, priority), given.priority) AS priority,
    coalesce(value_at(changes, 'component', cutoff, component), given.component) AS component,
    coalesce(value_at(changes, 'platform', cutoff, platform), given.platform) AS platform,
    coalesce(value_at(changes, 'os', cutoff, os), given.os) AS os,
    coalesce(team, given.team) AS team,
    given.regression IS NOT NULL AS has_regression_label,
    labels,
    own_type,
    former_keys,
    value_at(changes, 'assignee', cutoff, if(resolved_later AND history_complete IS NULL, NULL, assignee)) AS assignee,
    value_at(changes, 'fix_version', cutoff, if(resolved_later AND history_complete IS NULL, NULL, fix_versions)) AS fix_versions,
    url,
    duplicate_of,
    CASE
        WHEN comment_times IS NOT NULL THEN len(list_filter(comment_times, lambda made_at: made_at <= cutoff))
        WHEN comments = 0 OR getvariable('as_of') IS NULL THEN comments
    END AS comments,
    if(first_response_at <= cutoff, first_response_at, NULL) AS first_response_at,
    CASE
        WHEN rewound.first_response_at IS NOT NULL THEN rewound.first_response_at <= cutoff
        WHEN comment_times IS NOT NULL OR rewound.comments = 0 THEN false
    END AS has_response,
    reporter,
    summary,
    history_complete,
    coalesce(version_source, getvariable('version_source')) AS version_source,
    if(given_changes IS NULL, known_changes, known_changes || given_changes) AS changes
FROM rewound
LEFT JOIN label_sets USING (labels)
LEFT JOIN label_changes USING (issue_id)
