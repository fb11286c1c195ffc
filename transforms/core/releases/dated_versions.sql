-- One row is one whole version, final or not, that some source dates by as_of. A tag's date gives way to any other.
SELECT
    first(regexp_extract(trim(raw_releases.version), '\d.*') ORDER BY length(raw_releases.version), raw_releases.version) AS version,
    release,
    first(released_on ORDER BY origin = 'tag', released_on) AS released_on,
    bool_or(is_early OR is_prerelease IS true) AS is_prerelease
FROM raw_releases
JOIN version_lines ON version_lines.version = trim(raw_releases.version)
WHERE other_series IS NULL AND released_on <= (SELECT as_of FROM observation) AND regexp_matches(raw_releases.version, '\d')
    AND release NOT IN (SELECT release FROM false_tags)
GROUP BY release, plain_version(raw_releases.version)
