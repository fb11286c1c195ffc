-- One row is one report, other than a failure of CI, with how far it gets on the way to a release's forecast.
SELECT
    created_at::DATE AS day,
    created_at::DATE > least(as_of, observed_until::DATE) - 365 AS is_recent,
    is_defect,
    defect_source IS NULL AND (reports.labels IS NULL OR NOT is_typed_by_labels) AS is_unclassified,
    is_defect AND coalesce(release_source <> 'date', false) AS has_version,
    is_defect AND NOT has_version AND issues.versions IS NOT NULL AS has_unusable_version,
    has_version AND (released_on IS NOT NULL OR is_pre_release) AS has_dated_release,
    is_defect AND coalesce(release_source = 'date', false) AS is_by_date
FROM issues
JOIN reports USING (issue_id, created_at)
LEFT JOIN releases USING (release)
CROSS JOIN observation
WHERE created_at::DATE BETWEEN observed_from AND as_of AND NOT is_ci_failure
