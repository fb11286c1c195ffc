-- One row is one product metric of one release. A tag may be made a little after its release's date, and holds the
-- same code. One that is over 30 days later, or after as_of, is not used.
WITH wanted AS (
    SELECT release, released_on FROM releases, observation WHERE released_on <= as_of
    UNION ALL
    SELECT 'next', as_of FROM observation WHERE as_of IS NOT NULL
),

known_files AS (
    SELECT file_metrics.* EXCLUDE (measure_id, revision, left_out, note, blob, language, path, commit_id, committed_on)
    FROM file_metrics
    JOIN wanted USING (release)
    WHERE committed_on <= least(released_on + 30, (SELECT as_of FROM observation))
),

summaries AS (
    SELECT release, name, round(sum(value), 6) AS total, round(avg(value), 6) AS mean, max(value) AS highest
    FROM (SELECT release, COLUMNS(* EXCLUDE (release))::DOUBLE FROM known_files)
    UNPIVOT (value FOR name IN (COLUMNS(* EXCLUDE (release))))
    GROUP BY release, name
),

measured AS (
    SELECT release, unnest([name, name || '_mean', name || '_max']) AS metric, unnest([total, mean, highest]) AS value
    FROM summaries
    UNION ALL
    SELECT release, 'files', count(*) FROM known_files GROUP BY release
)

SELECT release, family, metric, value
FROM wanted
JOIN metric_definitions ON family = 'product'
LEFT JOIN measured USING (release, metric)
