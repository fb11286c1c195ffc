-- One row is one version of the project, final or not, with the first day on which any source dates it.
SELECT version_numbers(numbered(version)) AS numbers, min(released_on) AS known_from
FROM raw_releases
WHERE released_on <= last_instant() AND other_series IS NULL
GROUP BY ALL
