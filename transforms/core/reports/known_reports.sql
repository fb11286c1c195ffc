-- One row is one report filed by last_instant(), with the tracker's own fields as they stood then.
-- This is where later knowledge is cut off: no query after it sees an edit, comment or closing that came later.
WITH filed AS (
    SELECT *, last_instant() AS cutoff, coalesce(resolved_at > cutoff, false) AS resolved_later
    FROM raw_issues
    WHERE created_at <= cutoff AND NOT changes_later(changes, 'product', cutoff)
)

SELECT
    coalesce(issue_key, issue_id) AS issue_id,
    created_at,
    value_at(changes, 'version', cutoff, versions) AS versions,
    value_at(changes, 'type', cutoff, type) AS type,
    value_at(changes, 'own_type', cutoff, own_type) AS own_type,
    coalesce(is_typed_by_labels, false) AS is_typed_by_labels,
    value_at(changes, 'labels', cutoff, labels) AS labels,
    value_at(changes, 'severity', cutoff, severity) AS severity,
    value_at(changes, 'priority', cutoff, priority) AS priority,
    value_at(changes, 'status', cutoff, if(resolved_later, NULL, status)) AS status,
    nullif(value_at(changes, 'resolution', cutoff, if(resolved_later, NULL, resolution)), 'Unresolved') AS resolution,
    resolved_as_at(changes, resolved_at, cutoff) AS resolved_at,
    value_at(changes, 'component', cutoff, component) AS component,
    value_at(changes, 'platform', cutoff, platform) AS platform,
    value_at(changes, 'os', cutoff, os) AS os,
    team,
    former_keys,
    value_at(changes, 'assignee', cutoff, if(resolved_later AND history_complete IS NULL, NULL, assignee)) AS assignee,
    value_at(changes, 'fix_version', cutoff, if(resolved_later AND history_complete IS NULL, NULL, fix_versions)) AS fix_versions,
    stated_versions,
    form_versions,
    url,
    duplicate_of,
    CASE
        WHEN comment_times IS NOT NULL THEN len(list_filter(comment_times, lambda made_at: made_at <= cutoff))
        WHEN comments = 0 OR getvariable('as_of') IS NULL THEN comments
    END AS comments,
    if(first_response_at <= cutoff, first_response_at, NULL) AS first_response_at,
    CASE
        WHEN filed.first_response_at IS NOT NULL THEN filed.first_response_at <= cutoff
        WHEN comment_times IS NOT NULL OR filed.comments = 0 THEN false
    END AS has_response,
    if(
        updated_at > cutoff,
        list_max(list_filter(
            [created_at, filed.resolved_at] || coalesce(times_of(filed.changes), []) || coalesce(comment_times, []),
            lambda made_at: made_at <= cutoff
        )),
        updated_at
    ) AS updated_at,
    len(list_filter(commenter_times, lambda made_at: made_at <= cutoff)) AS commenters,
    -- Votes have no dates.
    if(getvariable('as_of') IS NULL, votes, NULL) AS votes,
    reporter,
    summary,
    body_signs,
    coalesce(body_causes, []) || coalesce([each.cause FOR each IN comment_causes IF each.said_at <= cutoff], []) AS causes,
    body_words IS NOT NULL AS has_body,
    history_complete,
    coalesce(version_source, getvariable('version_source')) AS version_source,
    coalesce(list_filter(changes, lambda change: change.changed_at <= cutoff), []) AS changes
FROM filed
