-- One row is one thing in the data that could mislead a model, with its remedy.
WITH found AS (
    FROM outage_findings
    UNION ALL BY NAME FROM burst_findings
    UNION ALL BY NAME FROM version_findings
    UNION ALL BY NAME FROM date_findings
    UNION ALL BY NAME FROM forecast_findings
    UNION ALL BY NAME FROM label_findings
    UNION ALL BY NAME FROM reading_findings
    UNION ALL BY NAME FROM release_findings
    UNION ALL BY NAME FROM setup_findings
    UNION ALL BY NAME FROM shift_findings
    UNION ALL BY NAME FROM team_findings
)

SELECT
    * EXCLUDE (is_settled),
    CASE
        WHEN is_settled THEN NULL
        WHEN kind IN ('unfinished_load', 'partial_export', 'outage_goes_on', 'unclassified', 'too_few_defects', 'defect_share')
            THEN 'defects'
        WHEN kind IN (
            'version_share', 'unread_version', 'versions_as_dates', 'two_readings', 'false_tags', 'releases_disagree',
            'shared_release_day', 'numbering_restarts', 'guessed_release_dates', 'one_series'
        ) THEN 'releases'
        WHEN kind = 'late_tag' THEN 'metrics'
        WHEN kind = 'unowned_components' THEN 'teams'
    END AS affects
FROM found
