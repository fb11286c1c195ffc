-- One row is one line whose tags' dates are not believed, and which nothing else dates.
-- An import leaves many old tags on one day. And where a releases file or the tracker's versions date a higher line
-- earlier, they would have listed this one had it really shipped in between.
WITH dated AS (
    SELECT release, numbers, released_on, origin = 'tag' AS is_tag, origin = 'file' OR is_prerelease IS NULL AS is_listed_in_full
    FROM raw_releases
    JOIN version_lines ON version_lines.version = trim(raw_releases.version)
    WHERE origin <> 'usage' AND other_series IS NULL AND is_prerelease IS NOT true AND NOT is_early
),

tagged AS (
    SELECT release, numbers, min(released_on) AS tagged_on, bool_and(is_tag) AS has_only_tags
    FROM dated
    GROUP BY ALL
    HAVING bool_or(is_tag)
),

judged AS (
    SELECT
        *,
        getvariable('granularity') <> 'patch' AND count(*) OVER (PARTITION BY tagged_on) >= 3 AS shares_its_day,
        EXISTS (
            FROM dated
            WHERE NOT is_tag AND is_listed_in_full AND dated.numbers > tagged.numbers AND released_on < tagged_on
        ) AS is_contradicted
    FROM tagged
)

SELECT release, tagged_on, is_contradicted
FROM judged
WHERE has_only_tags AND (shares_its_day OR is_contradicted)
