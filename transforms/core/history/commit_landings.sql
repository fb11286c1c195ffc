-- One row is one commit, with when it reached its branch, the change that it is part of, and the version that it is
-- counted for. A series' first version goes by the series' name. With no tags, the main branch's dates decide.
WITH merges AS (
    -- Later merges too, so that work which was still on a side branch at as_of has not landed.
    SELECT commit_id, max(merged_at) AS merged_at, max_by(merge_id, merged_at) AS merge_id
    FROM (
        -- A merge of many commits that is no pull request joins two lines of work, and is not one change.
        SELECT unnest(merged) AS commit_id, committed_at AS merged_at, if(len(merged) <= 20 OR pull_named IS NOT NULL, commit_id, NULL) AS merge_id
        FROM raw_commits
    )
    GROUP BY commit_id
),

landed AS (
    SELECT
        commit_id,
        is_on_main,
        if(merged_at > last_instant(), NULL, greatest(merged_at, committed_at)) AS landed_at,
        coalesce('#' || number, if(merged_at <= last_instant(), merge_id, NULL), commit_id) AS change_id
    FROM known_commits
    LEFT JOIN merges USING (commit_id)
    LEFT JOIN (SELECT commit_id, number FROM pull_commits) USING (commit_id)
),

dated AS (
    SELECT version, release, released_on FROM dated_versions
    WHERE NOT is_prerelease AND NOT EXISTS (FROM commit_releases WHERE shipped_in IS NOT NULL)
    QUALIFY row_number() OVER (PARTITION BY release ORDER BY released_on, version) = 1
        AND row_number() OVER (PARTITION BY released_on ORDER BY numbers_in(version) DESC, version) = 1
),

shipped AS (
    SELECT commit_id, shipped_in AS version, release, shipped_on FROM commit_releases WHERE shipped_in IS NOT NULL
    UNION ALL
    SELECT commit_id, version, release, released_on
    FROM (FROM landed WHERE is_on_main IS NOT false AND landed_at IS NOT NULL) ASOF JOIN dated ON landed_at::DATE <= released_on
),

named AS (
    SELECT
        version, release, shipped_on,
        if(
            row_number() OVER (PARTITION BY release ORDER BY shipped_on, numbers_in(version), version) = 1,
            release, regexp_extract(version, '\d.*')
        ) AS counted_for
    FROM (SELECT DISTINCT version, release, shipped_on FROM shipped)
    WHERE release IS NOT NULL AND shipped_on <= (SELECT as_of FROM observation)
)

SELECT landed.*, counted_for, named.release AS counted_release, named.shipped_on AS counted_on
FROM landed
LEFT JOIN shipped USING (commit_id)
LEFT JOIN named USING (version, shipped_on)
