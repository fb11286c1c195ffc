-- One row is one commit that a release branch had by as_of, and that the main branch lacks.
-- The branch also has all that landed on the main branch up to `forked_at`.
WITH named AS (
    SELECT *, regexp_extract(replace(branch, '_', '.'), '\d+(\.\d+)*') AS number FROM raw_branches
),

forks AS (
    SELECT branch, max(landed_at) AS forked_at
    FROM (SELECT branch, unnest(bases) AS commit_id FROM named) JOIN commits USING (commit_id)
    GROUP BY branch
)

SELECT branch, release_in(if(contains(number, '.'), number, number || '.0')) AS release, forked_at, commit_id
FROM (SELECT branch, number, unnest(own_commits) AS commit_id FROM named)
JOIN forks USING (branch)
SEMI JOIN (SELECT commit_id FROM commits, observation WHERE committed_at < as_of + 1) USING (commit_id)
