-- One row is one line that had a final release, or a defect, by as_of.
WITH announced AS (
    SELECT
        release,
        released_on,
        origin AS date_source,
        first(tag IGNORE NULLS) OVER (
            PARTITION BY release ORDER BY preference, released_on, tag
            ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING
        ) AS tag
    FROM release_dates, observation
    WHERE released_on <= coalesce(as_of, 'infinity')
    QUALIFY row_number() OVER (PARTITION BY release ORDER BY preference, released_on) = 1
),

reported AS (
    SELECT release, min(day) FILTER (defects > 0) AS first_report
    FROM (
        SELECT release, day, defects FROM daily_defects WHERE known_until IS NULL
        UNION ALL
        SELECT release, day, defects FROM tallies WHERE day IS NULL
    )
    WHERE release IS NOT NULL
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
    FROM announced
    FULL JOIN reported USING (release)
),

dated AS (
    SELECT
        release,
        tag,
        source AS date_source,
        if(getvariable('round_up_dates'), last_day(exact_date - 1) + 1, exact_date) AS released_on,
        row_number() OVER (ORDER BY numbers_in(release), release) AS version_order
    FROM chosen
),

successors AS (
    SELECT own.release, later.release AS successor, later.released_on AS superseded_on
    FROM dated AS own
    JOIN dated AS later ON later.released_on > own.released_on AND later.version_order > own.version_order
    JOIN observation ON later.released_on <= coalesce(as_of, 'infinity')
    QUALIFY row_number() OVER (PARTITION BY own.release ORDER BY later.released_on, later.version_order) = 1
)

SELECT
    dated.*,
    successor,
    superseded_on,
    coalesce(released_on <= as_of AND (successor IS NULL OR month_start(released_on, 13) > as_of), false) AS is_active,
    coalesce(released_on >= observed_from, false) AND NOT is_listed(release, 'leave_out') AS is_trained_on
FROM dated
LEFT JOIN successors USING (release)
CROSS JOIN observation
