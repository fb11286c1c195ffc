-- One row is one report whose text gives a version that the project had when the report was filed.
-- The line must have had a release or pre-release by the next day, which allows for time zones. A version with nothing
-- beside it to say whose it is must match a release in every number. One that calls itself a nightly or the like may
-- be of a line just ahead. Where no source dates any release, its line must have 1% of the versions that reports give,
-- or a few reports that give their system's version would make a release of that.
WITH texts AS (
    SELECT
        issue_id,
        created_at::DATE + 1 AS known_by,
        coalesce(stated_versions, []) AS found,
        list_filter(form_versions, lambda answer: list_contains(own_fields, answer.field)) AS answers
    FROM reports, (SELECT list(field) AS own_fields FROM form_fields WHERE is_own)
    WHERE stated_versions IS NOT NULL OR form_versions IS NOT NULL
),

stated AS (
    SELECT issue_id, known_by, generate_subscripts(found, 1) AS position, unnest(found, recursive := true)
    FROM texts
    WHERE coalesce(len(answers), 0) = 0 OR found[1].source = 'form'
    UNION ALL
    SELECT issue_id, known_by, 99, answers[1].version, 'form', false FROM texts WHERE len(answers) > 0
),

distinct_stated AS (
    SELECT DISTINCT version, must_be_exact, version_numbers(version) AS own, is_prerelease(version) AS is_early
    FROM stated
),

plausible AS (
    SELECT version, must_be_exact, min(known_from) AS plausible_from
    FROM distinct_stated
    JOIN known_versions ON CASE
        WHEN must_be_exact THEN list_resize(own, 4, 0) = list_resize(numbers, 4, 0)
        WHEN own[:2] = list_resize(numbers, 2, 0) THEN true
        ELSE is_early AND is_just_ahead(own, numbers)
    END
    GROUP BY ALL
),

common AS (
    SELECT version
    FROM (SELECT version, count(*) AS mentions FROM stated GROUP BY version)
    WHERE NOT EXISTS (FROM known_versions)
    QUALIFY sum(mentions) OVER (PARTITION BY version_numbers(version)[:2]) >= 0.01 * sum(mentions) OVER ()
)

SELECT issue_id, first(version ORDER BY position) AS stated_version, first(source ORDER BY position) AS stated_in
FROM stated
LEFT JOIN plausible USING (version, must_be_exact)
WHERE plausible_from <= known_by OR is_development(version) OR version IN (FROM common)
GROUP BY issue_id
