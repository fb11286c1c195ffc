-- One row is one commit that a tag holds, with the first version that does, and the first final one.
-- A version has the date that a forge or a file gives it, and else its tag's.
WITH published AS (
    SELECT coalesce(tag, trim(version)) AS name, min(released_on) AS published_on
    FROM raw_releases
    WHERE origin IN ('file', 'tracker') AND released_on <= last_instant()
    GROUP BY ALL
),

known AS (
    SELECT
        contents.*,
        release,
        least(coalesce(by_tag.published_on, by_version.published_on, tagged_on), tagged_on + 90) AS shipped_on
    FROM raw_tag_contents AS contents
    LEFT JOIN version_lines USING (version)
    LEFT JOIN published AS by_tag ON by_tag.name = tag
    LEFT JOIN published AS by_version ON by_version.name = regexp_extract(version, '\d.*')
    WHERE tagged_on <= last_instant()
)

SELECT commit_id, first_version, shipped_in, shipped_on, coalesce(shipped.release, held.release) AS release
FROM (SELECT unnest(first_held) AS commit_id, version AS first_version, release FROM known) AS held
LEFT JOIN (SELECT unnest(first_shipped) AS commit_id, version AS shipped_in, shipped_on, release FROM known) AS shipped
    USING (commit_id)
