-- One row is one day on which a line shipped, with the highest line that had shipped by then.
WITH shipped AS (
    SELECT release, numbers_in(release) AS numbers, released_on FROM announced_releases
)

SELECT
    day.released_on AS newest_from,
    first(earlier.release ORDER BY earlier.numbers DESC, earlier.release DESC) AS highest_line
FROM shipped AS day
JOIN shipped AS earlier ON earlier.released_on <= day.released_on
GROUP BY day.released_on
