-- One row is one name, as owner/name, that the project has on its forge.
SELECT DISTINCT name
FROM (
    SELECT getvariable('own_repository') AS name
    UNION ALL
    SELECT repository FROM known_pulls
    UNION ALL
    SELECT lower(regexp_extract(url, '([^/]+/[^/]+)(/-)?/issues/\d+', 1)) FROM known_reports
)
WHERE name <> ''
