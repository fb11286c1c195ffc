-- One row is one source file at one release.
SELECT
    files.*,
    raw_measures.* EXCLUDE (source, measure_id),
    split_part(measure_id, ':', 1) AS blob,
    split_part(measure_id, ':', 2) AS language
FROM (SELECT release, commit_id, committed_on, unnest(files, recursive := true) FROM raw_trees) AS files
JOIN raw_measures USING (measure_id)
WHERE left_out IS NULL AND release IN (SELECT release FROM known_trees)
