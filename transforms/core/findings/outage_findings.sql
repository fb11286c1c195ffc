-- One row is one doubt about the period observed.
SELECT
    'outage' AS kind,
    format(
        'No report was filed from {} to {} ({} days), after steady reporting. Those days count as unknown, not zero.',
        starts_on, ends_on, ends_on - starts_on + 1
    ) AS detail,
    'If the export lacks those reports, get them. If the tracker was only quiet, set observation.detect_outages = false.'
        AS remedy
FROM outages
WHERE NOT is_declared
UNION ALL
SELECT
    'outage_goes_on',
    format(
        'Nothing is known of new reports from {} on: those days are an outage. No alert can be raised for them.',
        min(starts_on)
    ),
    if(
        bool_or(is_declared),
        'When it has ended, give its last day in observation.outages.',
        'Check that reports are still filed here. If the tracker is only quiet, set observation.detect_outages = false.'
    )
FROM outages, observation
WHERE ends_on >= observed_until::DATE - 1 AND starts_on <= observed_until::DATE - 7
HAVING count(*) > 0
UNION ALL
SELECT
    'coarse_tallies',
    'The tallies are a week or more apart. Each counts on its own date, and forecasts leave out a part-observed month.',
    'Set observation.until to the last day that the last tally covers, or give the tallies by interval.'
FROM observation
WHERE is_coarse AND as_of_reason = 'last_record' AND NOT EXISTS (FROM tallies WHERE month IS NOT NULL)
