-- One row is one version as some source wrote it, with the line that it belongs to, and whether it is a pre-release.
-- Every version goes through here, whether a report was found in it or is to be fixed in it, or a source dates it.
WITH written AS (
    SELECT trim(unnest(string_split(versions, '|'))) AS version, false AS is_announced
    FROM (FROM version_lists UNION SELECT fix_versions FROM reports)
    UNION
    SELECT DISTINCT version, false FROM raw_usage WHERE time <= last_instant()
    UNION
    SELECT DISTINCT version, false FROM usage_totals
    UNION
    SELECT trim(version), false FROM raw_plans
    UNION
    SELECT trim(version), true
    FROM raw_releases
    WHERE released_on <= coalesce(getvariable('as_of'), 'infinity')
)

-- 20.04 and 20.4 are one line, spelled as its release was announced.
SELECT DISTINCT
    version,
    numbers_in(spelling) AS numbers,
    first(spelling) OVER (
        PARTITION BY regexp_replace(spelling, '(^|\D)0+(\d)', '\1\2', 'g')
        ORDER BY is_announced DESC, length(spelling), spelling
    ) AS release,
    -- A code name may be any word, Alpha too. "Phoenix beta" is a pre-release all the same.
    is_prerelease(numbered(version)) OR (is_prerelease(version) AND regexp_matches(version, '\PL')) AS is_early
FROM (SELECT *, release_in(version) AS spelling FROM written)
WHERE spelling IS NOT NULL AND version NOT IN (SELECT version FROM other_products)
