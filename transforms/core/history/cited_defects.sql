-- One row is one stretch of days over which a report that some commit cites counted as a defect.
SELECT issue_id, known_from, known_until
FROM defect_states
SEMI JOIN commit_issues USING (issue_id)
