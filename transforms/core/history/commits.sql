-- One row is one commit. A fix counts once: not again for its backports, nor for the merge that brought it in.
WITH brought AS (
    SELECT unnest(merged) AS commit_id, commit_id AS fixing_merge FROM known_commits WHERE sounds_like_fix
),

fixing AS (
    SELECT commit_id, evidence, fault, committed_at, sounds_like_fix, coalesce(touches_product, NOT is_merge) AS is_of_product
    FROM fixes JOIN known_commits USING (commit_id)
    WHERE known_until IS NULL AND merged IS NULL
),

counted AS (
    SELECT commit_id FROM fixing
    WHERE evidence IN ('defect', 'pull request') OR (sounds_like_fix AND is_of_product)
    UNION
    -- Where only a merge's title speaks of a fix, its last change to the product stands for it.
    SELECT last(commit_id ORDER BY committed_at, commit_id) FROM fixing
    WHERE evidence = 'merge' AND is_of_product
    GROUP BY fault
    HAVING NOT bool_or(sounds_like_fix)
)

SELECT
    known_commits.* EXCLUDE (files, cites) REPLACE (coalesce(author_name, author) AS author),
    copy_of, fixing_merge, number AS pull_request, first_version, shipped_in, shipped_on, release AS first_release, reverts, reverted_by,
    commit_id IN (FROM counted) AS is_fix,
    landed_at, change_id, counted_for,
    coalesce(regexp_matches(subject, getvariable('sweeping_subjects'), 'i'), false) OR is_reformatting(subject, len(files)) AS is_reformat
FROM known_commits
JOIN (SELECT * EXCLUDE (is_on_main) FROM commit_landings) USING (commit_id)
LEFT JOIN commit_copies USING (commit_id)
LEFT JOIN (SELECT commit_id, min(fixing_merge) AS fixing_merge FROM brought GROUP BY commit_id) USING (commit_id)
LEFT JOIN (SELECT commit_id, number FROM pull_commits) USING (commit_id)
LEFT JOIN commit_releases USING (commit_id)
LEFT JOIN (SELECT DISTINCT revert_id AS commit_id, named_id AS reverts FROM commit_reverts) USING (commit_id)
LEFT JOIN (
    SELECT commit_id, first(revert_id ORDER BY committed_at, revert_id) AS reverted_by FROM commit_reverts GROUP BY commit_id
) USING (commit_id)
