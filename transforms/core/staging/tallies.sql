-- One row is one tally. An interval of a dated release is placed on its month's first day.
-- Tallies with no versions at all belong to one release, named 1.
WITH placed AS (
    SELECT
        CASE
            WHEN count(version) OVER () = 0 THEN '1'
            WHEN month IS NOT NULL THEN coalesce(release, version)
            ELSE release
        END AS release,
        day,
        month,
        defects
    FROM raw_counts
    LEFT JOIN lowest_lines ON versions = version
),

dated AS (
    SELECT release, first(released_on ORDER BY preference, released_on) AS released_on
    FROM release_dates
    GROUP BY release
)

SELECT
    release,
    coalesce(day, month_start(released_on, month)) AS day,
    coalesce(day + 1, month_start(released_on, month + 1)) AS ends_before,
    month,
    defects
FROM placed
LEFT JOIN dated USING (release)
