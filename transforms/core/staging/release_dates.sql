-- One row is one final release of a line, as a source dates it, whether or not it has shipped by as_of.
SELECT
    release,
    released_on,
    origin,
    tag,
    list_position(['file', 'tracker', 'tag'], origin) AS preference
FROM raw_releases
JOIN version_lines ON version_lines.version = trim(raw_releases.version)
WHERE NOT is_prerelease(raw_releases.version)
