-- One row is one bulk import or mass closing, with its remedy.
SELECT
    kind,
    format(
        '{} reports were {} on {}, against {} on a usual day.',
        reports, if(kind = 'bulk_import', 'filed', 'closed'), day, round(usual)::BIGINT
    ) AS detail,
    if(
        kind = 'bulk_import',
        format(
            'If they were imported, their dates are not their own: add ["{0}", "{0}"] to observation.outages.', day
        ),
        'Their closing dates are not repair times, and the fits leave them out. Counts of reports are not affected, unless '
        || 'defects.excluded_resolutions lists their resolution.'
    ) AS remedy
FROM bursts
