-- One row is one sign that the tracker is not being read as its project means it.
WITH counted AS (
    SELECT
        count(*) AS reports,
        count_if(is_unclassified) AS unclassified,
        count_if(is_defect) AS defects,
        count_if(has_version) AS with_version,
        span
    FROM report_steps, (VALUES ('the last year''s'), ('all')) AS spans (span)
    WHERE is_recent OR span = 'all'
    GROUP BY span
),

marking AS (
    SELECT if(
        (SELECT uses_labels FROM tracker_habits),
        'List the labels and types that mean a defect in tracker.defect_labels. To count every issue, set defects.types = ["bug", "other"].',
        'List the types that mean a defect in defects.types; or export the column that marks them, and name it with --column type=HEADING.'
    ) AS remedy
)

SELECT
    'unclassified' AS kind,
    format(
        '{} of {} {} reports are not classified, and count as no defect. The true counts may be far higher.',
        percent(unclassified / reports), span, reports
    ) AS detail,
    remedy
FROM counted, marking
WHERE reports >= 10 AND unclassified > reports / 2
QUALIFY row_number() OVER (ORDER BY span DESC) = 1
UNION ALL
SELECT
    'too_few_defects',
    format(
        'There is no forecast, since {} of the last year''s {} reports count as defects. It takes {} a year.',
        only_so_many(defects), reports, needed
    ),
    remedy
FROM (SELECT *, least(ceil(reports / 10), if(unclassified > reports / 2, 24, 5))::INTEGER AS needed FROM counted), marking
WHERE span <> 'all' AND reports >= 20 AND defects < needed AND EXISTS (FROM issues WHERE is_defect)
    AND NOT EXISTS (FROM tallies)
UNION ALL
SELECT
    'two_readings',
    format(
        '{} of the last year''s reports have a label that seems to mean a defect, such as "{}", and only {} are counted. With them, the forecasts would be over twice as high.',
        count(*), mode(likely_defect_label ORDER BY likely_defect_label), defects
    ),
    'Add it to tracker.defect_labels, or to tracker.ignored_labels.'
FROM reports, observation, counted
WHERE span <> 'all' AND created_at::DATE BETWEEN as_of - 364 AND as_of AND likely_defect_label IS NOT NULL
    AND NOT is_defect_type(type)
GROUP BY defects
HAVING count(*) > greatest(defects, 9)
UNION ALL
SELECT
    'unread_version',
    format(
        'The form''s question "{}" is answered by {} of the defects, and is not read, since it is not known to be about this project.',
        field, percent(least(form_fields.defects / counted.defects, 1))
    ),
    'If it is, add what it calls the product to tracker.product_names. If not, add the question to tracker.ignored_fields.'
FROM form_fields, counted
WHERE span = 'all' AND NOT is_own AND with_version < counted.defects / 2
    AND form_fields.defects >= greatest(10, 0.1 * counted.defects)
UNION ALL
SELECT
    'unfinished_load',
    format(
        'The tracker has not been read to its end. These answers rest only on the {} reports filed from {} to {}.',
        count(*), min(created_at)::DATE, max(created_at)::DATE
    ),
    'Run again to go on. A token makes that quicker, and tracker.since says how far back to go.'
FROM issues
HAVING getvariable('load_is_unfinished') AND count(*) > 0
