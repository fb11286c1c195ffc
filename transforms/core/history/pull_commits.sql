-- One row is one commit that a pull request landed. `is_landing` marks the one that ended it: its merge, its squashed
-- commit, or the last that was rebased.
WITH ended AS (
    SELECT *, coalesce(merged_at, closed_at) AS ended_at FROM known_pulls WHERE coalesce(merged_at, closed_at) IS NOT NULL
),

landed AS (
    SELECT
        commit_id, committed_at, subject, is_merge, merged, pull_named,
        if(
            split_part(pull_named, '#', 1) = '' OR split_part(pull_named, '#', 1) IN (FROM own_repositories),
            try_cast(split_part(pull_named, '#', 2) AS INTEGER),
            NULL
        ) AS number_named
    FROM known_commits
    WHERE EXISTS (FROM ended)
),

-- A maintainer's script may merge a pull request that the forge then shows as only closed.
candidates AS (
    SELECT number, commit_id, committed_at, ended_at, 1 AS doubt FROM ended JOIN landed ON commit_id = merge_commit
    UNION ALL
    SELECT number, commit_id, committed_at, ended_at, 2
    FROM ended JOIN landed ON number_named = number
    -- One that was merged into a branch of work lands when that is rebased.
    WHERE committed_at >= created_at - INTERVAL 1 HOUR
        AND (committed_at <= ended_at + INTERVAL 1 DAY OR gist_of(subject) = gist_of(title))
    UNION ALL
    SELECT number, commit_id, committed_at, ended_at, 3
    FROM ended JOIN landed ON subject = title
    WHERE pull_named IS NULL AND committed_at BETWEEN created_at - INTERVAL 30 DAY AND merged_at + INTERVAL 5 MINUTE
    UNION ALL
    -- A forge dates a rebased commit as it merges. Some exports have that time only to the minute.
    SELECT number, commit_id, committed_at, ended_at, 4
    FROM (SELECT *, unnest([-1, 0, 1]) + epoch(merged_at)::BIGINT // 120 AS moment FROM ended WHERE merge_commit IS NULL)
    JOIN landed ON epoch(committed_at)::BIGINT // 120 = moment
    WHERE pull_named IS NULL AND epoch(committed_at - merged_at) BETWEEN -70 AND 10
),

best AS (
    FROM candidates
    QUALIFY row_number() OVER (PARTITION BY number ORDER BY doubt, abs(epoch(committed_at - ended_at)), commit_id) = 1
),

landings AS (
    SELECT number, landed.*
    FROM best JOIN landed USING (commit_id)
    QUALIFY row_number() OVER (PARTITION BY commit_id ORDER BY doubt, abs(epoch(best.committed_at - ended_at)), number) = 1
),

members AS (
    SELECT number, commit_id, 0 AS distance, true AS is_landing FROM landings
    UNION ALL
    SELECT number, unnest(merged), 1, false FROM landings
    UNION ALL
    -- The commits of one rebase are made within seconds.
    SELECT number, other.commit_id, 2 + abs(epoch(other.committed_at - own.committed_at)), false
    FROM (SELECT *, unnest([-1, 0, 1]) + epoch(committed_at)::BIGINT // 10 AS moment FROM landings) AS own
    JOIN landed AS other ON epoch(other.committed_at)::BIGINT // 10 = moment
    WHERE NOT (own.is_merge OR other.is_merge) AND own.pull_named IS NULL AND other.pull_named IS NULL
        AND abs(epoch(other.committed_at - own.committed_at)) <= 5
)

SELECT number, commit_id, is_landing, greatest(landings.committed_at, merged_at) AS landed_at
FROM (FROM members QUALIFY row_number() OVER (PARTITION BY commit_id ORDER BY distance, number) = 1)
JOIN (SELECT number, committed_at FROM landings) AS landings USING (number)
JOIN ended USING (number)
SEMI JOIN known_commits USING (commit_id)
