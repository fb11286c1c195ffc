-- One row is one stretch of time that a report spent in one status, where the tracker keeps history.
-- The last is still running, and is measured up to the end of observation.
WITH moves AS (
    SELECT issue_id, created_at, status, history_complete, changes_of(changes, ['status']) AS moves
    FROM reports
    WHERE history_complete IS NOT NULL
),

stretches AS (
    SELECT
        issue_id,
        history_complete AS is_complete,
        unnest([if(len(moves) > 0, moves[1].old_value, status)] || list_transform(moves, lambda move: move.new_value)) AS status,
        unnest([created_at] || list_transform(moves, lambda move: greatest(move.changed_at, created_at))) AS started_at,
        unnest(list_transform(moves, lambda move: greatest(move.changed_at, created_at))) AS ended_at,
        unnest(range(1, len(moves) + 2)) AS position
    FROM moves
)

SELECT stretches.*, greatest(epoch(coalesce(ended_at, observed_until) - started_at), 0) / 86400 AS days
FROM stretches, observation
