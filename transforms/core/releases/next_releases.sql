-- One row is one release with the day from which it was the next, until the following row's day.
-- In the past that is the first to ship with a higher version than any before. Since then, upcoming_releases says.
WITH record_holders AS (
    SELECT release, released_on
    FROM shipped_releases
    QUALIFY row_number() OVER (PARTITION BY released_on ORDER BY numbers DESC, release DESC) = 1
        AND numbers >= max(numbers) OVER (ORDER BY released_on)
    UNION ALL
    SELECT (SELECT release FROM upcoming_releases WHERE is_next), DATE 'infinity'
)

SELECT release AS next_release, lag(released_on, 1, DATE '1970-01-01') OVER (ORDER BY released_on) AS next_from
FROM record_holders
