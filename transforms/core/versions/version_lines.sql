-- One row is one version as some source wrote it, with the line that it belongs to.
WITH written AS (
    SELECT trim(unnest(string_split(versions, '|'))) AS version, false AS is_announced
    FROM version_lists
    UNION
    SELECT DISTINCT version, false FROM raw_usage WHERE time <= last_instant()
    UNION
    SELECT DISTINCT version, false FROM usage_totals
    UNION
    SELECT trim(version), false FROM raw_plans
    UNION
    SELECT trim(version), true
    FROM raw_releases
    WHERE released_on <= coalesce(getvariable('as_of')::DATE, 'infinity')
),

aliases AS (
    SELECT unnest(getvariable('aliases')::STRUCT(written VARCHAR, meant VARCHAR)[], recursive := true)
),

named AS (
    SELECT
        version,
        is_announced,
        CASE
            WHEN coalesce(whole.meant, of_line.meant) IS NULL THEN line_in(version)
            ELSE nullif(coalesce(whole.meant, of_line.meant), '')
        END AS spelling
    FROM written
    LEFT JOIN aliases AS whole ON whole.written = lower(version)
    LEFT JOIN aliases AS of_line ON of_line.written = lower(line_in(version))
)

-- 20.04 and 20.4 are one line, spelled as its release was announced.
SELECT DISTINCT
    version,
    numbers_in(spelling) AS numbers,
    first(spelling) OVER (
        PARTITION BY regexp_replace(spelling, '(^|\D)0+(\d)', '\1\2', 'g')
        ORDER BY is_announced DESC, length(spelling), spelling
    ) AS release
FROM named
WHERE spelling IS NOT NULL
