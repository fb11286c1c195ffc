-- One row is one list of affected versions, with the numerically lowest line in it.
SELECT versions, first(release ORDER BY numbers, release) AS release
FROM (SELECT versions, trim(unnest(string_split(versions, '|'))) AS version FROM version_lists)
JOIN version_lines USING (version)
GROUP BY versions
