-- One row is one record that its source's latest reading could not load.
SELECT source, position, cause
FROM raw_rejects
