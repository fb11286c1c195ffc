-- One row is one thing that the forecasts lack. With `no_forecast`, a release's figures would come from the priors alone.
WITH totals AS (
    SELECT
        coalesce(sum(defects), 0)::BIGINT AS defects,
        coalesce(sum(defects) FILTER (release IS NOT NULL), 0) AS named,
        coalesce(sum(defects) FILTER (released_on IS NOT NULL), 0) AS placed,
        EXISTS (FROM releases WHERE released_on IS NOT NULL) AS has_releases,
        EXISTS (FROM raw_releases) AND NOT EXISTS (FROM release_dates) AS has_odd_versions
    FROM daily_defects
    LEFT JOIN releases USING (release)
    WHERE known_until IS NULL
)

SELECT
    'no_forecast' AS kind,
    NULL AS release,
    CASE
        WHEN defects = 0 THEN 'Nothing is forecast, since no report counts as a defect.'
        WHEN NOT has_releases THEN 'No release is forecast, since none has a date.'
        WHEN named = 0 THEN format('No release is forecast, since none of the {} defects counts for one.', defects)
        ELSE format('No release is forecast, since none of the {} defects names a release that has a date.', defects)
    END AS detail,
    CASE
        WHEN defects = 0 AND (SELECT uses_labels FROM tracker_habits) THEN 'List the labels that mean a defect in tracker.defect_labels.'
        WHEN defects = 0 THEN 'List the types that mean a defect in defects.types.'
        WHEN has_odd_versions
            THEN 'For versions that are not x.y, set versions.granularity = "major" or versions.pattern.'
        WHEN NOT has_releases OR named > 0
            THEN 'Give the dates with `faultcast add NAME --releases FILE`, or the tags with --repo.'
        WHEN counts_by_date THEN 'They were all filed before the first release. Add earlier ones with --releases.'
        ELSE 'Set versions.unnamed = "newest", to count each for the newest release of its day.'
    END AS remedy
FROM totals, observation
WHERE placed = 0 AND observed_until IS NOT NULL
UNION ALL
SELECT
    'no_forecast',
    NULL,
    format(
        'No release is forecast, since {} of the last year''s {} defects count for one.',
        only_so_many(count_if(has_version OR is_by_date)), count(*)
    ),
    'See which step loses them with `faultcast status`, or set versions.unnamed = "newest".'
FROM report_steps
WHERE is_recent AND is_defect AND (SELECT placed FROM totals) > 0 AND NOT EXISTS (FROM tallies)
HAVING count(*) >= 40 AND count_if(has_version OR is_by_date) < 0.05 * count(*)
UNION ALL
SELECT
    'overdue_plan',
    release,
    format('{} was due on {} and has not shipped, so the forecast takes its date as unknown.', release, due_on),
    'Give it a new date in the tracker or the releases file, or set forecast.planned_releases.'
FROM planned_releases
WHERE is_overdue
