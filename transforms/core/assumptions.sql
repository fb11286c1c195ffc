-- One row is one thing that faultcast decided by itself, and that a setting can change. Each is said in one line.
WITH defects AS (
    SELECT
        count(*) FILTER (NOT is_ci_failure) AS total,
        count(*) FILTER (defect_source = 'words') AS untyped,
        count(*) FILTER (level_source = 'words' AND is_serious) AS serious,
        count(*) FILTER (regression_source = 'words') AS regressions,
        count(*) FILTER (is_ci_failure) AS of_ci
    FROM issues, observation
    WHERE is_defect AND created_at < as_of + 1
)

SELECT
    'words' AS kind,
    format(
        'Going by the reports'' words, not labels: {} (defects.read_words).',
        concat_ws(
            '; ',
            if(untyped > 0, format('{:,} of the {:,} defects', untyped, total), NULL),
            if(serious > 0, format('{:,} serious {}', serious, if(serious = 1, 'one', 'ones')), NULL),
            if(regressions > 0, format('{:,} regression{}', regressions, if(regressions = 1, '', 's')), NULL)
        )
    ) AS detail
FROM defects
WHERE untyped + serious + regressions > 0
UNION ALL
SELECT 'ci_failures', format('Left out of the forecasts as failures of the project''s own CI: {:,}.', of_ci)
FROM defects
WHERE of_ci > 0
UNION ALL
SELECT
    'new_defect_labels',
    format('Also counted as defects, unless tracker.ignored_labels lists them: {}.', first_few(list(mark ORDER BY mark)))
FROM report_marks
WHERE meaning = 'new_defect'
HAVING count(*) > 0
