-- One row is the defects filed on one day against one line, over the days in which the tracker showed them so.
WITH filed AS (
    SELECT
        day,
        release,
        1 AS defects,
        is_by_date::INTEGER AS by_date,
        is_by_branch::INTEGER AS by_branch,
        known_from,
        known_until
    FROM report_states
    UNION ALL
    -- An interval's tally is not known before the interval ends.
    SELECT day, release, defects, 0, 0, ends_before - 1, NULL
    FROM tallies, observation
    WHERE ends_before <= as_of + 1
)

SELECT
    day,
    release,
    sum(defects) AS defects,
    known_from,
    known_until,
    sum(by_date) AS by_date,
    sum(by_branch) AS by_branch
FROM filed
GROUP BY ALL
