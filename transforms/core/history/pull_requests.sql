-- One row is one pull request. A backport says that it is one, or repeats on another branch one that came before it.
WITH dated AS (
    SELECT
        known_pulls.* REPLACE (coalesce(merged_at, landed_at) AS merged_at, coalesce(commit_id, merge_commit) AS merge_commit),
        gist_of(title) AS gist,
        base_branch <> mode(base_branch ORDER BY base_branch) OVER () AS is_off_main
    FROM known_pulls
    LEFT JOIN (FROM pull_commits WHERE is_landing) USING (number)
),

alike AS (
    SELECT number, merged_at, is_off_main, says_backport, unnest(list_append(closes, gist)) AS mark
    FROM dated WHERE merged_at IS NOT NULL
),

repeats AS (
    SELECT later.number, first(earlier.number ORDER BY earlier.merged_at DESC, earlier.number) AS original
    FROM (FROM alike WHERE is_off_main OR says_backport) AS later
    JOIN alike AS earlier ON earlier.mark = later.mark AND earlier.merged_at < later.merged_at
    WHERE earlier.is_off_main IS NOT true AND NOT earlier.says_backport
    GROUP BY later.number
)

SELECT
    number, title, author, labels, base_branch, milestone, created_at, closed_at, merged_at, merge_commit,
    if(regexp_full_match(url, 'https?://[^\s@<>"]+'), url, NULL) AS url,
    CASE WHEN merged_at IS NOT NULL THEN 'merged' WHEN closed_at IS NOT NULL THEN 'closed' ELSE 'open' END AS state,
    coalesce(if(backport_of < number AND is_off_main IS NOT false, backport_of, NULL), original) AS backport_of,
    (says_backport AND is_off_main IS NOT false) OR original IS NOT NULL AS is_backport,
    is_marked_fix
FROM dated
LEFT JOIN repeats USING (number)
