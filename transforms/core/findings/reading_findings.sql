-- One row is one thing that was guessed, or left out, when a source was read.
SELECT kind, NULL AS release, detail, remedy
FROM raw_notes
WHERE CASE kind
    WHEN 'renamed_severity' THEN is_listed(subject, 'non_defect_severities')
    WHEN 'unread_version' THEN NOT is_listed(subject, 'ignored_fields')
    WHEN 'unknown_status' THEN NOT is_listed(subject, 'fixed_resolutions')
    ELSE true
END
UNION ALL
SELECT
    'other_tags',
    NULL,
    format('{} tag(s) such as {} seem not to be the project''s own releases, and date nothing.', count(*), max(tag)),
    'If they are, choose the tags with repo.release_tags.'
FROM raw_releases
WHERE other_series IS NOT NULL AND released_on <= last_instant()
GROUP BY other_series
UNION ALL
SELECT
    'other_product',
    NULL,
    format('Versions such as {} are of another product, so their defects count for no release here.', min(version)),
    format(
        'To forecast it, add the same sources as a project of its own, with versions.pattern = ''(?i){}\W*v?(\d+\.\d+)''.',
        replace(product, ' ', '\W*')
    )
FROM other_products
GROUP BY product
UNION ALL
SELECT
    'no_types',
    NULL,
    format('The export has no type column, so all of its {} rows count as defects.', count(*)),
    'If it has other kinds of report, export their type too, or name that column with --column type=HEADING.'
FROM issues
HAVING getvariable('tracker_is_table') AND count(*) > 0 AND count(type) = 0 AND bool_and(is_defect)
