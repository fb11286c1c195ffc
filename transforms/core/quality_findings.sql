-- One row is one thing in the data that could mislead a model, with its remedy.
FROM outage_findings
UNION ALL BY NAME
FROM burst_findings
UNION ALL BY NAME
FROM version_findings
UNION ALL BY NAME
FROM date_findings
UNION ALL BY NAME
FROM forecast_findings
UNION ALL BY NAME
FROM label_findings
UNION ALL BY NAME
FROM reading_findings
