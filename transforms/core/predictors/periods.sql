-- One row is one release's development period: from the previous release's date up to, but not including, its own.
-- `next` runs to the end of as_of. The first release has no start.
WITH ends AS (
    SELECT release, released_on AS ends_before FROM releases, observation WHERE released_on <= as_of
    UNION ALL
    SELECT 'next', as_of + 1 FROM observation WHERE as_of IS NOT NULL
)

SELECT ends.*, (SELECT max(released_on) FROM releases WHERE released_on < ends_before) AS starts_on
FROM ends
