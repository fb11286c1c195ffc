-- One row is one change to one field of a report, up to as_of.
SELECT issue_id, unnest(changes, recursive := true), generate_subscripts(changes, 1) AS position
FROM reports
