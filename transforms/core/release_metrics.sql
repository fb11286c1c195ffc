-- One row is one predictor of one release, other than the product's and a field test's. What a source cannot tell is null.
WITH measured AS (
    FROM tracker_metrics
    UNION ALL
    FROM commit_metrics
    UNION ALL
    FROM mail_metrics
    UNION ALL
    FROM download_metrics
    UNION ALL
    SELECT release, 'period_days', ends_before - starts_on FROM periods
),

fixed AS (
    SELECT release, metric
    FROM periods, metric_definitions
    WHERE family <> 'product' AND NOT contains(metric, ':') AND NOT (source = 'usage' AND getvariable('has_usage'))
        AND (metric <> 'downloads' OR EXISTS (FROM release_downloads))
)

SELECT found.release, family, found.metric, value
FROM (FROM fixed FULL JOIN measured USING (release, metric)) AS found
JOIN metric_definitions AS defined ON split_part(defined.metric, ':', 1) = split_part(found.metric, ':', 1)
