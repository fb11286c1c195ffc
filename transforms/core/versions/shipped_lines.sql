-- One row is one day on which a line shipped, with the highest line that had shipped by then, and the line to come.
-- That is the next higher one to ship; failing that the lowest that is planned, or named as a pre-release; failing
-- that the next number.
WITH shipped AS (
    SELECT release, numbers_in(release) AS numbers, first(released_on ORDER BY preference, released_on) AS released_on
    FROM release_dates, observation
    WHERE released_on <= as_of
    GROUP BY release
),

highest AS (
    SELECT
        day.released_on AS newest_from,
        first(earlier.release ORDER BY earlier.numbers DESC, earlier.release DESC) AS highest_line
    FROM shipped AS day
    JOIN shipped AS earlier ON earlier.released_on <= day.released_on
    GROUP BY day.released_on
),

announced AS (
    SELECT release, numbers
    FROM version_lines
    WHERE is_prerelease(version) OR version IN (SELECT trim(version) FROM raw_plans WHERE getvariable('as_of') IS NULL)
)

SELECT
    newest_from,
    if(getvariable('unnamed') = 'newest', highest_line, NULL) AS newest_line,
    coalesce(
        (SELECT first(release ORDER BY released_on, numbers) FROM shipped WHERE numbers > numbers_in(highest_line)),
        (
            SELECT first(release ORDER BY numbers) FROM announced
            WHERE numbers > numbers_in(highest_line) AND numbers[1] <= numbers_in(highest_line)[1] + 1
        ),
        regexp_replace(highest_line, '\d+$', (try_cast(regexp_extract(highest_line, '\d+$') AS BIGINT) + 1)::VARCHAR)
    ) AS coming_line
FROM highest
