-- One row is one release whose source could not be found, or one fix that could not be traced.
SELECT source, position, cause
FROM raw_rejects
