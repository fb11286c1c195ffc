-- One row is one line that has shipped by as_of, with its date: a source's, or else by the settings its first defect's.
WITH reported AS (
    SELECT release, min(day) AS first_report
    FROM filed_defects
    WHERE known_until IS NULL AND defects > 0 AND release <> 'next'
    GROUP BY release
),

chosen AS (
    SELECT
        release,
        tag,
        first_report IS NOT NULL AND CASE getvariable('date_by_first_report')
            WHEN 'always' THEN true
            WHEN 'undated' THEN released_on IS NULL
            WHEN 'auto' THEN count(released_on) OVER () = 0
            ELSE false
        END AS by_report,
        if(by_report, first_report, released_on) AS exact_date,
        if(by_report, 'first_report', date_source) AS source
    FROM announced_releases
    FULL JOIN reported USING (release)
)

SELECT
    release,
    numbers_in(release) AS numbers,
    tag,
    source AS date_source,
    if(getvariable('round_up_dates'), last_day(exact_date - 1) + 1, exact_date) AS released_on
FROM chosen
WHERE exact_date IS NOT NULL
