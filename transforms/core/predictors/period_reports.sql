-- One row is one report filed in a wholly observed development period, as it stood at that period's end.
-- Spellings of one platform or system are brought together.
WITH filed AS (
    SELECT
        release,
        reporter,
        ends_before - INTERVAL 1 MICROSECOND AS ending,
        value_at(changes, 'platform', ending, platform) AS hardware,
        value_at(changes, 'os', ending, os) AS system,
        counts_as_defect(
            value_at(changes, 'type', ending, type),
            value_at(changes, 'severity', ending, severity),
            value_at(changes, 'resolution', ending, if(settled_at > ending, NULL, resolution)),
            typed_from <= ending
        ) AS is_defect
    FROM report_timelines
    JOIN tracked_periods ON created_at >= starts_on AND created_at < ends_before
    WHERE is_whole
)

SELECT
    release,
    reporter,
    is_defect,
    platforms.name AS platform,
    systems.name AS os,
    lower(hardware) NOT IN ('unspecified', 'unknown') AS gives_platform,
    lower(system) NOT IN ('unspecified', 'unknown') AS gives_os
FROM filed
LEFT JOIN value_meanings AS platforms ON platforms.field = 'platform' AND platforms.written = hardware
LEFT JOIN value_meanings AS systems ON systems.field = 'os' AND systems.written = system
