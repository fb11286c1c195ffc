-- One row is one day on which a line shipped, with the highest line that had shipped by then.
-- It is empty unless reports that name no version are to count for the newest release.
WITH shipped AS (
    SELECT release, first(released_on ORDER BY preference, released_on) AS released_on
    FROM release_dates, observation
    WHERE getvariable('unnamed') = 'newest' AND released_on <= as_of
    GROUP BY release
)

SELECT
    day.released_on AS newest_from,
    first(earlier.release ORDER BY numbers_in(earlier.release) DESC, earlier.release DESC) AS newest_line
FROM shipped AS day
JOIN shipped AS earlier ON earlier.released_on <= day.released_on
GROUP BY day.released_on
