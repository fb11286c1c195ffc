-- One row is one source file that is not measured at one release.
SELECT release, unnest(left_out, recursive := true)
FROM raw_trees
UNION ALL
SELECT release, path, left_out
FROM (SELECT release, unnest(files, recursive := true) FROM raw_trees)
JOIN raw_measures USING (measure_id)
WHERE left_out IS NOT NULL
