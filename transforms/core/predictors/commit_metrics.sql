-- One row is one predictor of one release that comes from the commits of its development period. Merges do not count.
WITH covered AS (
    FROM periods
    WHERE starts_on IS NOT NULL AND ends_before > (SELECT min(committed_at) FROM commits) AND getvariable('has_whole_history')
),

made AS (
    SELECT release, starts_on, ends_before, commit_id, author, is_bot, pull_request
    FROM commits
    JOIN covered ON committed_at >= starts_on AND committed_at < ends_before
    WHERE NOT is_merge
),

-- By what was known when the period ended. The commits of one pull request, or of one fixing merge, are one fix.
fixed AS (
    SELECT release, count(DISTINCT coalesce(pull_request::VARCHAR, if(evidence = 'merge', fault, commit_id))) AS fixes
    FROM made JOIN fixes USING (commit_id) JOIN known_commits USING (commit_id)
    WHERE known_from < ends_before AND coalesce(known_until >= ends_before, true)
        AND (evidence IN ('defect', 'pull request') OR touches_product IS NOT false)
    GROUP BY release
),

-- An export of only the latest pull requests says nothing of the fixes before them.
unseen AS (
    SELECT release, 'fixes' AS metric
    FROM covered, (SELECT min(created_at) AS first_at, min(number) AS first_number FROM pull_requests)
    WHERE starts_on < first_at AND first_number > 100
        AND EXISTS (FROM known_commits WHERE pull_named IS NOT NULL AND committed_at < first_at)
),

deltas AS (
    SELECT release, commit_id, path, added, deleted, is_source(path) AS is_source
    FROM made
    JOIN file_changes USING (commit_id)
),

sizes AS (
    SELECT
        release,
        CASE WHEN grouping(is_source) = 1 THEN '' WHEN is_source THEN 'source_' ELSE 'other_' END AS prefix,
        count(DISTINCT commit_id)::DOUBLE AS commits,
        count(*)::DOUBLE AS deltas,
        coalesce(sum(added), 0)::DOUBLE AS lines_added,
        coalesce(sum(deleted), 0)::DOUBLE AS lines_deleted,
        count(DISTINCT path)::DOUBLE AS files_touched
    FROM deltas
    GROUP BY GROUPING SETS ((release), (release, is_source))
),

people AS (
    SELECT release, count(*) / sum(count(*)) OVER (PARTITION BY release) AS share, any_value(first_commit >= starts_on) AS is_new
    FROM made
    JOIN (SELECT author, min(committed_at) AS first_commit FROM commits GROUP BY author) USING (author)
    WHERE NOT is_bot
    GROUP BY release, author
),

counted AS (
    SELECT release, prefix || name AS metric, value
    FROM sizes UNPIVOT (value FOR name IN (commits, deltas, lines_added, lines_deleted, files_touched))
    WHERE prefix || name <> 'commits'
    UNION ALL
    SELECT release, 'commits', count(*) FROM made GROUP BY release
    UNION ALL
    SELECT release, 'fixes', fixes FROM fixed
    UNION ALL
    SELECT release, unnest(['authors', 'new_authors', 'author_concentration']), unnest([count(*), count_if(is_new), sum(share * share ORDER BY share)])
    FROM people GROUP BY release
)

SELECT release, metric, if((release, metric) IN (SELECT (release, metric) FROM unseen), NULL, coalesce(value, if(unit = 'share', NULL, 0))) AS value
FROM covered
JOIN metric_definitions ON source = 'history'
LEFT JOIN counted USING (release, metric)
