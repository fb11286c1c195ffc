-- One row is one list of affected versions that a report or tally has had.
SELECT versions
FROM raw_issues
UNION
SELECT change.old_value
FROM (SELECT unnest(changes) AS change FROM raw_issues)
WHERE change.field = 'version'
UNION
SELECT version
FROM raw_counts
