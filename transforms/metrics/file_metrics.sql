-- One row is one source file at one release.
SELECT *, split_part(measure_id, ':', 1) AS blob, split_part(measure_id, ':', 2) AS language
FROM (SELECT release, unnest(files, recursive := true) FROM raw_trees)
JOIN raw_measures USING (measure_id)
WHERE left_out IS NULL
