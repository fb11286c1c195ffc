-- One row is one way in which labels, components, severities or priorities could mislead.
SELECT
    'unlisted_label' AS kind,
    NULL AS release,
    format('The label "{}" seems to mean a defect, but {} report(s) with it are not counted.', likely_defect_label, count(*))
        AS detail,
    'Add it to tracker.defect_labels, or to tracker.ignored_labels.' AS remedy
FROM reports
WHERE likely_defect_label IS NOT NULL AND NOT is_defect_type(type)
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
UNION ALL
SELECT
    'guessed_labels',
    NULL,
    format('{} label(s) that the settings do not list were taken for {}: {}.', count(*), meaning, first_few(list(label ORDER BY label))),
    'List them under [labels] to confirm that, or in labels.others if it is wrong. issue_labels has every guess.'
FROM label_meanings
JOIN (
    VALUES
        ('area', 'components'), ('severity', 'severities'), ('priority', 'priorities'), ('regression', 'marks of a regression'),
        ('team', 'teams'), ('os', 'operating systems'), ('platform', 'hardware')
) AS roles (role, meaning) USING (role)
WHERE guessed_from IS NOT NULL
GROUP BY meaning
UNION ALL
SELECT
    'unknown_level',
    NULL,
    format('It is not known how bad the {} {} is, so it makes no report serious.', field, first_few(list(written ORDER BY written))),
    'Give each a level in defects.levels, or "none".'
FROM value_meanings
WHERE is_unknown
GROUP BY field
