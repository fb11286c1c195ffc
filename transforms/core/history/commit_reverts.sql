-- One row is one commit that another undoes: the one that its message names, or else the latest with the subject it quotes.
WITH quoting AS (
    SELECT commit_id, committed_at, reverted, gist_of(regexp_extract(subject, '(?i)^revert:? +"(.+)"', 1)) AS gist
    FROM known_commits
    WHERE reverted IS NOT NULL OR subject ILIKE 'revert%'
),

others AS (
    SELECT commit_id, committed_at, merged, gist_of(subject) AS gist FROM known_commits WHERE EXISTS (FROM quoting)
),

undone AS (
    SELECT quoting.commit_id AS revert_id, quoting.committed_at, coalesce(named.commit_id, quoted.commit_id) AS commit_id
    FROM quoting
    LEFT JOIN others AS named ON named.commit_id = reverted
    ASOF LEFT JOIN others AS quoted ON quoted.gist = nullif(quoting.gist, '') AND quoting.committed_at > quoted.committed_at
)

SELECT revert_id, undone.committed_at, commit_id AS named_id, unnest(list_append(coalesce(merged, []), commit_id)) AS commit_id
FROM undone JOIN others USING (commit_id)
