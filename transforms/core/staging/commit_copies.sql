-- One row is one backport or cherry-pick, with the commit that first made its change.
WITH commits_made AS (
    SELECT
        commit_id, committed_at, authored_at, author, subject, picked_from, is_on_main,
        hash(list_sort(list_transform(files, lambda file: file.path))) AS paths,
        hash(list_sort(list_transform(files, lambda file: (file.path, file.added, file.deleted)))) AS sizes,
        list_sort(list_filter(cites, lambda cited: NOT regexp_matches(cited, '^(pull|key)/'))) AS cited,
        gist_of(subject) AS gist
    FROM known_commits
    WHERE len(files) > 0
),

-- Commits that share one of these marks are one change.
marks AS (
    SELECT commit_id, committed_at, is_on_main, unnest(['subject', 'paths', 'cited', 'gist']) AS kind, unnest([
        hash(author, authored_at, subject),
        hash(author, authored_at, paths),
        if(len(cited) > 0, hash(paths, cited), NULL),
        hash(sizes, gist)
    ]) AS mark
    FROM commits_made
),

firsts AS (
    SELECT
        *,
        first(commit_id) OVER by_time AS original,
        first(committed_at) OVER by_time AS first_at,
        first(is_on_main) OVER by_time AS first_is_on_main
    FROM marks
    WHERE mark IS NOT NULL
    WINDOW by_time AS (PARTITION BY kind, mark ORDER BY committed_at, is_on_main DESC, commit_id)
),

pairs AS (
    -- Two commits on the main branch are two changes, unless one plainly repeats the other.
    SELECT commit_id, original, first_at
    FROM firsts
    WHERE commit_id <> original AND (NOT (is_on_main AND first_is_on_main) OR (kind = 'subject' AND committed_at > first_at))
    UNION ALL
    SELECT copy.commit_id, source.commit_id, source.committed_at
    FROM commits_made AS copy
    JOIN commits_made AS source ON source.commit_id = copy.picked_from AND source.committed_at <= copy.committed_at
    UNION ALL
    SELECT copy.commit_id, source.commit_id, committed_at
    FROM pull_requests
    JOIN pull_commits AS copy USING (number)
    JOIN pull_commits AS source ON source.number = backport_of AND source.landed_at <= copy.landed_at
    JOIN commits_made ON commits_made.commit_id = source.commit_id
)

SELECT commit_id, first(original ORDER BY first_at, original) AS copy_of
FROM pairs
GROUP BY commit_id
