-- One row is one report, with how far it gets on the way to a release's forecast.
SELECT
    created_at::DATE AS day,
    created_at::DATE > least(as_of, observed_until::DATE) - 365 AS is_recent,
    is_defect,
    NOT is_defect AND CASE
        WHEN issues.type IS NULL THEN (SELECT count(type) > 0 FROM issues)
        ELSE lower(issues.type) IN ('other', 'none', 'issue', 'unknown', 'unspecified', 'untriaged', '--')
            AND reports.labels IS NULL AND reports.own_type IS NULL
    END AS is_unclassified,
    is_defect AND coalesce(release_source <> 'date', false) AS has_version,
    is_defect AND NOT has_version AND issues.versions IS NOT NULL AS has_unusable_version,
    has_version AND (released_on IS NOT NULL OR is_pre_release) AS has_dated_release,
    is_defect AND coalesce(release_source = 'date', false) AS is_by_date
FROM issues
JOIN reports USING (issue_id, created_at)
LEFT JOIN releases USING (release)
CROSS JOIN observation
WHERE created_at::DATE BETWEEN observed_from AND as_of
