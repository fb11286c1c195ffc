-- One row is one question of an issue form that asks for a version under a name which is not known to be the project's.
-- It is the project's own if its answers follow the project's releases: most name one that had shipped in the two
-- years before the report, in every number, or call themselves a pre-release of the series after such a one.
WITH answers AS (
    SELECT issue_id, created_at::DATE AS day, type, unnest(form_versions, recursive := true)
    FROM reports
),

judged AS (
    SELECT
        *,
        EXISTS (
            FROM known_versions
            WHERE known_from BETWEEN day - 730 AND day + 1 AND if(
                is_prerelease(version),
                is_just_ahead(version_numbers(version), numbers),
                list_resize(version_numbers(version), 4, 0) = list_resize(numbers, 4, 0)
            )
        ) AS follows
    FROM answers
    WHERE NOT is_listed(field, 'ignored_fields')
)

SELECT
    field,
    count(*) FILTER (is_defect_type(type)) AS defects,
    avg(follows::INTEGER) AS share_following,
    count(*) >= 10 AND share_following >= 0.7 AND count(DISTINCT version) FILTER (follows) >= 3 AS is_own
FROM judged
GROUP BY field
