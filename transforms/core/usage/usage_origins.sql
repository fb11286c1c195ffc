-- The origins whose rows count: the present one, and those under which the same project was read before.
-- An origin is ADDRESS#ENVIRONMENT, or empty for a file. A lake of format 3 has only ADDRESS.
WITH present AS (FROM raw_usage_totals WHERE origin = getvariable('usage_origin')),

earlier AS (
    SELECT
        origin,
        split_part(origin, '#', 1) = split_part(getvariable('usage_origin'), '#', 1) AS has_same_address
    FROM (SELECT origin FROM raw_usage_totals UNION SELECT origin FROM raw_failure_events)
    WHERE '' NOT IN (origin, getvariable('usage_origin'))
        AND (origin NOT LIKE '%#%' OR split_part(origin, '#', 2) = split_part(getvariable('usage_origin'), '#', 2))
),

compared AS (
    SELECT
        old.origin,
        bool_or(old.day IN (SELECT day FROM present)) AS overlaps_in_time,
        bool_or(old.version IN (SELECT version FROM present)) AS shares_a_version,
        bool_or(old.sessions = present.sessions) AS shares_a_figure,
        bool_or(old.day IN (SELECT day FROM present) AND present.version IS NULL) AS has_other_versions
    FROM raw_usage_totals AS old
    LEFT JOIN present USING (version, day)
    GROUP BY ALL
)

SELECT getvariable('usage_origin') AS origin
UNION
SELECT origin
FROM earlier
LEFT JOIN compared USING (origin)
WHERE (has_same_address OR if(overlaps_in_time, shares_a_figure, shares_a_version))
    AND (origin LIKE '%#%' OR has_other_versions IS NOT true)
