-- The one row is the period observed, cut at as_of. A project's period is its tracker's, if it has one.
-- With only history, mail or usage there is an as_of, but no period in which defects were observed.
WITH recorded AS (
    SELECT
        coalesce(first_report, first_tally)::DATE AS first_day,
        coalesce(last_report, tallies_end) AS last_moment,
        coalesce(last_report, tallies_end - 1)::DATE AS last_day,
        greatest(
            (SELECT max(committed_at) FROM raw_commits),
            (SELECT max(sent_at) FROM raw_messages),
            (SELECT max(time) FROM raw_usage),
            (SELECT max(day) FROM raw_usage_totals SEMI JOIN usage_origins USING (origin))
        )::DATE AS last_of_history,
        getvariable('extracted_until') AS extracted,
        getvariable('observed_until') AS set_until,
        getvariable('as_of') AS requested
    FROM
        (SELECT min(created_at) AS first_report, max(created_at) AS last_report FROM raw_issues),
        (SELECT min(day) AS first_tally, max(ends_before) AS tallies_end FROM tallies)
),

-- A tracker is like a forge if labels type its reports, and it has no field for a version.
naming AS (
    SELECT
        coalesce(bool_or(is_typed_by_labels) AND count(versions) FILTER (version_source = 'field') = 0, false) AS is_forge,
        count(*) FILTER (is_recent) AS recent,
        count(versions) FILTER (is_recent AND NOT is_placeholder(versions)) AS versioned
    FROM (SELECT *, created_at > max(created_at) OVER () - INTERVAL 1 YEAR AS is_recent FROM known_reports)
),

tally_steps AS (
    SELECT day - lag(day) OVER (ORDER BY day) AS days
    FROM (SELECT DISTINCT day FROM tallies WHERE month IS NULL AND day <= coalesce(getvariable('as_of'), 'infinity'))
)

SELECT
    coalesce(requested, set_until, extracted::DATE, last_day, last_of_history) AS as_of,
    coalesce(getvariable('observed_from'), first_day) AS observed_from,
    CASE
        WHEN first_day IS NOT NULL
            THEN least(coalesce(set_until + 1, extracted, last_moment), as_of + 1)::TIMESTAMP
    END AS observed_until,
    CASE
        WHEN requested IS NOT NULL THEN 'requested'
        WHEN set_until IS NOT NULL THEN 'setting'
        WHEN extracted IS NOT NULL THEN 'extraction'
        WHEN coalesce(last_day, last_of_history) IS NOT NULL THEN 'last_record'
    END AS as_of_reason,
    (SELECT count(days) >= 3 AND min(days) >= 7 FROM tally_steps)
        OR EXISTS (FROM tallies WHERE month IS NOT NULL) AS is_coarse,
    getvariable('note') AS note,
    CASE getvariable('unnamed')
        WHEN 'auto' THEN is_forge OR (recent >= 40 AND versioned < 0.05 * recent)
        ELSE getvariable('unnamed') = 'newest'
    END AS counts_by_date
FROM recorded, naming
