-- One row is the defects filed on one day against one line, over the days in which the tracker showed them so.
SELECT
    day,
    named(release, next_release) AS release,
    sum(defects) AS defects,
    known_from,
    known_until,
    sum(if(is_by_date, defects, 0)) AS by_date,
    sum(if(filed_defects.release = 'next', defects, 0)) AS by_branch,
    sum(if(is_set_aside, defects, 0)) AS set_aside
FROM filed_defects
ASOF LEFT JOIN next_releases ON day >= next_from
GROUP BY ALL
