-- One row is one file changed by one commit, with the path that later renames have given it.
-- A change belongs to the file that next leaves its path. Renames in one second are taken to follow each other.
WITH RECURSIVE changes AS (
    SELECT commit_id, committed_at, unnest(files, recursive := true)
    FROM known_commits
),

renames AS (
    SELECT old_path, committed_at, first(path ORDER BY commit_id) AS path
    FROM changes
    WHERE old_path IS NOT NULL
    GROUP BY old_path, committed_at
),

steps AS (
    SELECT own.old_path, own.committed_at, own.path, later.committed_at AS next_at
    FROM renames AS own
    ASOF LEFT JOIN renames AS later ON later.old_path = own.path AND own.committed_at <= later.committed_at
),

-- From each last rename backwards. A circle of renames in one second has no last one, and is never reached.
destinations AS (
    SELECT old_path, committed_at, path AS present_path
    FROM steps
    WHERE next_at IS NULL
    UNION ALL
    SELECT steps.old_path, steps.committed_at, present_path
    FROM destinations
    JOIN steps ON steps.path = destinations.old_path AND steps.next_at = destinations.committed_at
)

SELECT changes.*, coalesce(present_path, changes.path) AS present_path, changes.path IN (FROM product_paths) AS is_product
FROM changes
ASOF LEFT JOIN destinations ON destinations.old_path = changes.path AND changes.committed_at <= destinations.committed_at
