-- One row is one pull request opened by last_instant(), without a closing that came later.
SELECT
    * EXCLUDE (source, updated_at) REPLACE (
        if(closed_at <= last_instant(), closed_at, NULL) AS closed_at,
        if(merged_at <= last_instant(), merged_at, NULL) AS merged_at,
        if(merged_at <= last_instant(), merge_commit, NULL) AS merge_commit
    ),
    lower(regexp_extract(url, '([^/]+/[^/]+)(/-)?/(pulls?|merge_requests)/\d+', 1)) AS repository
FROM raw_pulls
WHERE created_at <= last_instant()
-- A forge and an export may both have it.
QUALIFY row_number() OVER (PARTITION BY number ORDER BY updated_at DESC NULLS LAST, source) = 1
