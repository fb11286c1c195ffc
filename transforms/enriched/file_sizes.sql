-- One row is one source file on the main branch as one day began. A tree with no source in it gives all its text files.
SELECT day::DATE AS day, path, lines, code_lines, branches
FROM (
    SELECT *, is_source(path) AS is_source
    FROM (SELECT day, unnest(files, recursive := true), unnest(complexity, recursive := true) FROM raw_snapshots)
)
QUALIFY is_source OR NOT bool_or(is_source) OVER (PARTITION BY day)
