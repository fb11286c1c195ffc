-- One row is one stretch of days over which a report counted as a defect of one line.
-- A stretch ends when its version or type is edited, or when it gets an excluded resolution.
WITH turns AS (
    SELECT
        created_at, resolved_at, versions, type, severity, resolution, changes,
        list_sort(list_distinct(list_concat(
            [created_at::DATE],
            list_transform(changes, lambda change: greatest(change.changed_at, created_at)::DATE),
            if(is_listed(resolution, 'excluded_resolutions') AND resolved_at > created_at, [resolved_at::DATE], [])
        ))) AS days
    FROM reports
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
        created_at::DATE AS day,
        known_from,
        known_until,
        (known_from + 1) - INTERVAL 1 MICROSECOND AS evening,
        value_at(changes, 'version', evening, versions) AS versions_then,
        counts_as_defect(
            value_at(changes, 'type', evening, type),
            value_at(changes, 'severity', evening, severity),
            value_at(changes, 'resolution', evening, if(resolved_at > evening, NULL, resolution)),
            (SELECT count(type) > 0 FROM reports)
        ) AS is_defect
    FROM stretches
)

SELECT day, release, known_from, if(known_until <= as_of, known_until, NULL) AS known_until
FROM states
CROSS JOIN observation
LEFT JOIN lowest_lines ON versions = versions_then
WHERE is_defect AND known_from <= as_of
