-- One row is one commit that people said brought in what one fix repairs. `doubt` orders the ways in which they said it.
-- A pull request, or a merge, stands for the commit of it that added most to the fix's files, or else to the product.
WITH fixing AS (
    SELECT commit_id, committed_at, is_fix, pull_request, reverts FROM commits WHERE copy_of IS NULL AND NOT is_merge
),

of_reports AS (
    SELECT commit_id, unnest(causes) AS name
    FROM commit_issues JOIN reports USING (issue_id) SEMI JOIN (FROM fixing WHERE is_fix) USING (commit_id)
),

said AS (
    SELECT commit_id, 'fixes line' AS method, unnest(fixes_lines) AS name, generate_subscripts(fixes_lines, 1) / 10 AS doubt FROM known_commits
    UNION ALL
    SELECT commit_id, 'revert', reverts, 1 FROM fixing WHERE is_fix AND reverts IS NOT NULL
    UNION ALL
    SELECT commit_id, 'message', unnest(causes), 2 FROM known_commits
    UNION ALL
    SELECT commit_id, 'pull request', unnest(causes), 3 FROM fixing JOIN known_pulls ON number = pull_request
    UNION ALL
    SELECT commit_id, 'report', name, 4 FROM of_reports
),

by_name AS (
    SELECT name, coalesce(copy_of, commit_id) AS named_id
    FROM (SELECT DISTINCT name FROM said) JOIN commits ON commit_id[:7] = name[:7] AND starts_with(commit_id, name)
    UNION
    SELECT name, commit_id FROM (SELECT DISTINCT name FROM said) JOIN commits ON change_id = name
    UNION
    SELECT name, commit_id FROM (SELECT DISTINCT name FROM said) JOIN known_commits ON pull_named = name
),

candidates AS (
    SELECT said.*, fix.committed_at, unnest(coalesce(named.merged, [named_id])) AS origin_id
    FROM said JOIN fixing AS fix USING (commit_id) JOIN by_name USING (name)
    JOIN known_commits AS named ON named.commit_id = named_id AND named.committed_at <= fix.committed_at AND named_id <> fix.commit_id
),

weighed AS (
    SELECT
        candidates.commit_id, method, name, doubt, origin_id,
        coalesce(sum(origin.added) FILTER (own.path IS NOT NULL), 0) AS in_own_files,
        coalesce(sum(origin.added) FILTER (origin.is_product), 0) AS in_product,
        first(own.path ORDER BY own.path IS NULL, NOT own.is_product, origin.added DESC, own.path) AS path
    FROM candidates
    LEFT JOIN file_changes AS origin ON origin.commit_id = origin_id
    LEFT JOIN file_changes AS own ON own.commit_id = candidates.commit_id AND own.present_path = origin.present_path
    GROUP BY candidates.commit_id, method, name, doubt, origin_id
    QUALIFY row_number() OVER (PARTITION BY candidates.commit_id, method, name ORDER BY in_own_files DESC, in_product DESC, origin_id) = 1
)

SELECT commit_id, origin_id AS origin_commit_id, min_by(method, doubt) AS method, min(doubt) AS doubt, min(path) AS path
FROM weighed
GROUP BY ALL
