-- The one row says what the counts of defects by their origin rest on, and from which day they are whole.
-- A project habitually states origins if a quarter of its last 200 fixes do, reverts aside. Blame then counts for nothing.
WITH made AS (
    SELECT commit_id, committed_at, commit_id IN (SELECT commit_id FROM stated_origins WHERE method <> 'revert') AS is_stated
    FROM commits, observation
    WHERE committed_at < as_of + 1 AND (commit_id IN (SELECT commit_id FROM fixes_to_trace) OR is_stated)
),

latest AS (
    SELECT count(*) FILTER (is_stated) >= greatest(count(*) / 4, 10) AS is_habit
    FROM (FROM made ORDER BY committed_at DESC, commit_id LIMIT 200)
),

-- The habit began with the first hundred fixes in a row of which fifteen were stated.
begun AS (
    SELECT committed_at, is_stated, count_if(is_stated) OVER (ORDER BY committed_at, commit_id ROWS BETWEEN CURRENT ROW AND 99 FOLLOWING) AS stated
    FROM made
),

waiting AS (
    FROM made ANTI JOIN raw_tracings USING (commit_id) WHERE NOT is_stated
)

SELECT
    if(is_habit, 'stated', 'blame') AS rests_on,
    CASE
        WHEN is_habit THEN (SELECT coalesce(min(committed_at) FILTER (stated >= 15), min(committed_at))::DATE FROM begun WHERE is_stated)
        ELSE coalesce((SELECT max(committed_at)::DATE + 1 FROM waiting), (SELECT min(committed_at)::DATE FROM commits))
    END AS whole_from,
    (SELECT count(*) FROM waiting) AS fixes_waiting
FROM latest
WHERE EXISTS (FROM commits)
