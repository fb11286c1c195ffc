-- One row is one way in which the data that was looked at stops short of the day that the results stand on.
SELECT detail || ' ' || remedy AS message
FROM quality_findings
WHERE kind = 'outage_goes_on'
UNION ALL
SELECT format('The data ends on {}, so the days from then to {} were not looked at.', observed_until::DATE, as_of)
FROM observation
WHERE as_of_reason = 'requested' AND observed_until::DATE < as_of
UNION ALL
SELECT format('There are reports up to {}, but observation.until leaves out those after {}.', last_report::DATE, as_of)
FROM observation, (SELECT max(created_at) AS last_report FROM reports)
WHERE last_report > observed_until AND last_report::DATE > as_of
