-- One row is one release whose source could not be found.
SELECT source, position, cause
FROM raw_rejects
