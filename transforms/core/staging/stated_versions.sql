-- One row is one report whose text gives a version that the project had when the report was filed.
-- The line must have had a release or pre-release by the next day, which allows for time zones. A version with nothing
-- beside it to say whose it is must match a release in every number. One that calls itself a nightly or the like may
-- be of a line just ahead. Where no source dates any release, there is nothing to check against.
WITH known AS (
    SELECT version_numbers(version) AS numbers, min(released_on) AS known_from
    FROM raw_releases
    WHERE released_on <= last_instant() AND other_series IS NULL
    GROUP BY ALL
),

stated AS (
    SELECT
        coalesce(issue_key, issue_id) AS issue_id,
        created_at::DATE + 1 AS known_by,
        generate_subscripts(stated_versions, 1) AS position,
        unnest(stated_versions, recursive := true)
    FROM raw_issues
),

distinct_stated AS (
    SELECT DISTINCT version, must_be_exact, version_numbers(version) AS own, is_prerelease(version) AS is_early
    FROM stated
),

plausible AS (
    SELECT version, must_be_exact, min(known_from) AS plausible_from
    FROM distinct_stated
    JOIN known ON CASE
        WHEN must_be_exact THEN list_resize(own, 4, 0) = list_resize(numbers, 4, 0)
        WHEN own[:2] = list_resize(numbers, 2, 0) THEN true
        ELSE is_early AND (
            (own[1] = numbers[1] AND own[2] - numbers[2] BETWEEN 1 AND 2) OR (own[1] = numbers[1] + 1 AND own[2] = 0)
        )
    END
    GROUP BY ALL
)

SELECT issue_id, first(version ORDER BY position) AS stated_version, first(source ORDER BY position) AS stated_in
FROM stated
LEFT JOIN plausible USING (version, must_be_exact)
WHERE plausible_from <= known_by OR NOT EXISTS (FROM known)
GROUP BY issue_id
