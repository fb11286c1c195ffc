-- One row is one release whose development period has a count of downloads.
WITH latest AS (
    SELECT periods.release, arg_max(downloads, day) AS downloads
    FROM periods
    JOIN releases AS previous ON previous.released_on = starts_on
    JOIN release_downloads AS counted ON counted.release = previous.release AND day >= starts_on AND day < ends_before
    GROUP BY periods.release, version
)

SELECT release, 'downloads' AS metric, sum(downloads) AS value
FROM latest
GROUP BY release
