-- One row is one list of affected versions that a report or tally has had.
WITH held AS (
    SELECT DISTINCT versions, list_transform(changes_of(changes, ['version']), lambda change: change.old_value) AS earlier
    FROM reports
)

SELECT unnest(list_append(earlier, versions)) AS versions
FROM held
UNION
SELECT version
FROM raw_counts
UNION
SELECT stated_version
FROM stated_versions
