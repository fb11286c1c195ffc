-- One row is one way in which a forge's labels could mislead.
SELECT
    'unlisted_label' AS kind,
    NULL AS release,
    format('The label "{}" seems to mean a defect, but {} report(s) with it are not counted.', likely_defect_label, count(*))
        AS detail,
    'Add it to tracker.defect_labels, or to tracker.ignored_labels.' AS remedy
FROM raw_issues
WHERE likely_defect_label IS NOT NULL AND created_at <= last_instant()
    AND NOT is_listed(likely_defect_label, 'ignored_labels') AND NOT is_listed(type, 'defect_types')
GROUP BY likely_defect_label
UNION ALL
SELECT
    'label_history',
    NULL,
    format(
        'The past labels of {}% of the defects were not read. Backtests use today''s, and so may look better than they should.',
        round(100 * avg((history_complete IS NOT true)::INTEGER))::INTEGER
    ),
    'Set tracker.label_history = "all", which may cost a request for each issue. On GitHub a token is enough.'
FROM issues
WHERE getvariable('is_forge') AND is_defect
HAVING avg((history_complete IS NOT true)::INTEGER) >= 0.25
