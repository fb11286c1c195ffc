-- One row is one final release of a line, as a source dates it, whether or not it has shipped by as_of.
-- A forge lists only the releases that someone published there, so its dates and the tags' fill each other's gaps.
WITH dated AS (
    SELECT
        release, numbers, is_early, released_on, origin, tag,
        if(origin = 'tag', NULL, is_prerelease) AS is_marked_early
    FROM raw_releases
    JOIN version_lines ON version_lines.version = trim(raw_releases.version)
    WHERE other_series IS NULL AND NOT (origin = 'tag' AND is_prerelease IS true)
        AND release NOT IN (SELECT release FROM false_tags)
),

published AS (
    FROM dated WHERE is_marked_early IS NOT NULL AND released_on <= last_instant()
),

-- Published long after its tag, and after a later line had shipped: someone was catching up on old releases.
published_late AS (
    SELECT published.tag
    FROM published
    JOIN dated AS own ON own.origin = 'tag' AND own.tag = published.tag
    WHERE published.released_on > own.released_on + 90 AND EXISTS (
        FROM dated AS later
        WHERE later.numbers > published.numbers AND later.released_on < published.released_on
    )
)

SELECT
    release,
    released_on,
    origin,
    tag,
    CASE WHEN is_marked_early IS NULL THEN list_position(['file', 'tracker', 'tag', 'usage'], origin) ELSE 3 END AS preference
FROM dated
WHERE NOT is_early AND CASE
    WHEN is_marked_early IS NOT NULL THEN NOT is_marked_early AND NOT EXISTS (FROM published_late WHERE tag = dated.tag)
    WHEN origin = 'tag' THEN NOT EXISTS (
        FROM published WHERE tag = dated.tag AND (is_marked_early OR tag NOT IN (FROM published_late))
    )
    ELSE true
END
