-- One row is one change to one field of a report, up to as_of.
SELECT * EXCLUDE (listed), row_number() OVER (PARTITION BY issue_id ORDER BY changed_at, listed) AS position
FROM (SELECT issue_id, unnest(changes, recursive := true), generate_subscripts(changes, 1) AS listed FROM reports)
