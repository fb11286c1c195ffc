-- One row is one bulk import or mass closing, with its remedy.
WITH imports AS (
    SELECT day, count(*) AS reports, mode(evidence ORDER BY evidence) AS evidence
    FROM set_aside_reports WHERE is_import GROUP BY day
)

SELECT
    kind,
    format(
        '{} reports were {} on {}, against {} on a usual day.',
        reports, if(kind = 'bulk_import', 'filed', 'closed'), day, round(usual)::BIGINT
    ) AS detail,
    if(
        kind = 'bulk_import',
        format(
            'Nothing shows them to be an import, so they count. If they are one, add ["{0}", "{0}"] to observation.outages.', day
        ),
        'Their closing dates are not repair times, and the fits leave them out. Counts of reports are not affected, unless '
        || 'defects.excluded_resolutions lists their resolution.'
    ) AS remedy
FROM bursts
WHERE kind <> 'bulk_import' OR day NOT IN (SELECT day FROM imports)
UNION ALL
SELECT
    'bulk_import',
    format('{} reports of {} {}.', reports, day, evidence),
    'They are taken for an import, and the counts of defects leave them out. The table set_aside_reports lists them.'
FROM imports
