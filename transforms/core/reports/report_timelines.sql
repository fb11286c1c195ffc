-- One row is one report, with what is needed to see it as it stood on an earlier day.
-- Its present status and resolution hold from `settled_at`. For a closing with no usable date that is the last edit of
-- either, or failing that the end of as_of: a backtest must not know early of what may have come later.
-- A tracker that dates no closing at all gives nothing to go by, and its reports are taken as they are.
-- Types decide what a defect is from `typed_from` on, the first report that has one.
WITH tracker AS (
    SELECT
        coalesce(min(created_at) FILTER (type IS NOT NULL), 'infinity') AS typed_from,
        count(resolved_at) > 0 AS dates_closings
    FROM reports
)

SELECT
    reports.*,
    typed_from,
    CASE
        WHEN resolved_at >= created_at THEN resolved_at
        WHEN NOT dates_closings THEN created_at
        ELSE greatest(created_at, coalesce(
            list_filter(changes, lambda change: change.field IN ('resolution', 'status'))[-1].changed_at,
            (as_of + 1) - INTERVAL 1 MICROSECOND
        ))
    END AS settled_at
FROM reports, tracker, observation
