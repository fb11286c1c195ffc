-- One row is one final version, with the changes that were first shipped in it. Backports and reformatting are left out.
WITH own AS (
    SELECT commits.*, counted_release, counted_on
    FROM commits JOIN (SELECT commit_id, counted_release, counted_on FROM commit_landings) USING (commit_id)
    WHERE counted_for IS NOT NULL
),

lines AS (
    SELECT commit_id, sum(added) AS added, sum(deleted) AS deleted FROM file_changes WHERE is_product GROUP BY commit_id
)

SELECT
    counted_for AS version,
    min(counted_release) AS release,
    min(counted_on) AS shipped_on,
    bool_or(counted_for = counted_release) OR avg((is_on_main IS NOT false)::INTEGER) > 0.5 AS is_new_work,
    count(DISTINCT change_id) FILTER (is_counted) AS changes,
    count(DISTINCT author) FILTER (is_counted AND NOT is_bot) AS authors,
    coalesce(sum(added) FILTER (is_counted), 0) AS added,
    coalesce(sum(deleted) FILTER (is_counted), 0) AS deleted
FROM (SELECT *, NOT is_merge AND NOT is_reformat AND copy_of IS NULL AS is_counted FROM own)
LEFT JOIN lines USING (commit_id)
GROUP BY counted_for
