-- One row is one generated or vendored source file on the main branch as one day began.
SELECT day::DATE AS day, unnest(foreign_files, recursive := true)
FROM raw_snapshots
