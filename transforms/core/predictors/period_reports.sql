-- One row is one report filed in a wholly observed development period, as it stood at that period's end.
-- Spellings of one platform or system are brought together.
SELECT
    period.release,
    reporter,
    is_defect,
    platforms.name AS platform,
    systems.name AS os,
    lower(state.platform) NOT IN ('unspecified', 'unknown') AS gives_platform,
    lower(state.os) NOT IN ('unspecified', 'unknown') AS gives_os
FROM report_states AS state
JOIN tracked_periods AS period ON state.created_at >= starts_on AND state.created_at < ends_before
JOIN reports USING (issue_id)
LEFT JOIN value_meanings AS platforms ON platforms.field = 'platform' AND platforms.written = state.platform
LEFT JOIN value_meanings AS systems ON systems.field = 'os' AND systems.written = state.os
WHERE is_whole AND has_arrived AND holds_before(since, until, ends_before)
