-- One row is one set of labels that some report has or had, with the fields that those labels give.
-- Of several severities or priorities, the worst counts.
WITH sets AS (
    SELECT labels FROM known_reports
    UNION
    SELECT unnest([old_value, new_value])
    FROM (SELECT unnest(changes, recursive := true) FROM known_reports)
    WHERE field = 'labels'
)

SELECT
    labels,
    {
        component: string_agg(DISTINCT name, '|' ORDER BY name) FILTER (role = 'area'),
        severity: first(name ORDER BY level, name) FILTER (role = 'severity'),
        priority: first(name ORDER BY level, name) FILTER (role = 'priority'),
        team: string_agg(DISTINCT name, '|' ORDER BY name) FILTER (role = 'team'),
        os: min(name) FILTER (role = 'os'),
        platform: min(name) FILTER (role = 'platform'),
        regression: min('true') FILTER (role = 'regression')
    } AS given
FROM (SELECT labels, unnest(string_split(labels, '|')) AS label FROM sets)
JOIN label_meanings USING (label)
GROUP BY labels
