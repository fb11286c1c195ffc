-- One row is one stretch of days over which a report counted as a defect of one line.
-- A stretch ends when its version or type is edited, or when it gets an excluded resolution.
-- A report that was moved here from another product counts from its arrival.
WITH turns AS (
    SELECT
        issue_id, created_at, settled_at, typed_from, versions, type, severity, resolution, changes,
        list_sort(list_distinct(list_concat(
            [created_at::DATE],
            list_transform(
                changes_of(changes, ['version', 'type', 'severity', 'status', 'resolution', 'product']),
                lambda change: greatest(change.changed_at, created_at)::DATE
            ),
            if(is_listed(resolution, 'excluded_resolutions'), [settled_at::DATE], []),
            if(typed_from > created_at AND isfinite(typed_from), [typed_from::DATE], [])
        ))) AS days
    FROM report_timelines
),

stretches AS (
    SELECT
        * EXCLUDE (days),
        unnest(days) AS known_from,
        unnest(days[2:]) AS known_until
    FROM turns
),

states AS (
    SELECT
        issue_id,
        created_at::DATE AS day,
        known_from,
        known_until,
        (known_from + 1) - INTERVAL 1 MICROSECOND AS evening,
        value_at(changes, 'version', evening, versions) AS versions_then,
        counts_as_defect(
            value_at(changes, 'type', evening, type),
            value_at(changes, 'severity', evening, severity),
            value_at(changes, 'resolution', evening, if(settled_at > evening, NULL, resolution)),
            typed_from <= evening
        ) AND coalesce(len(changes_after(changes, 'product', evening)), 0) = 0 AS is_defect
    FROM stretches
)

SELECT
    issue_id,
    day,
    line_meant(lowest_lines.release, versions_then, coming_line) AS named_line,
    line_of_report(named_line, stated_line, newest_line) AS release,
    newest_line IS NOT NULL AND line_of_report(named_line, stated_line, NULL) IS NULL AS is_by_date,
    CASE
        WHEN is_stated_first(named_line, stated_line) THEN NOT states_number
        ELSE named_line IS NOT NULL AND lowest_lines.release IS NULL
    END AS is_by_branch,
    known_from,
    if(known_until <= as_of, known_until, NULL) AS known_until
FROM states
JOIN fallback_lines USING (issue_id)
CROSS JOIN observation
LEFT JOIN lowest_lines ON versions = versions_then
WHERE is_defect AND known_from <= as_of
