-- One row is one defect, or one tally, over the days in which the tracker showed it against one line, or against `next`.
SELECT day, release, 1 AS defects, is_by_date, known_from, known_until, issue_id IN (SELECT issue_id FROM set_aside_reports) AS is_set_aside
FROM defect_states
UNION ALL
-- An interval's tally is not known before the interval ends.
SELECT day, release, defects, false, ends_before - 1, NULL, false
FROM tallies, observation
WHERE ends_before <= as_of + 1
