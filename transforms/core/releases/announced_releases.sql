-- One row is one line that some source says had a final release by as_of, with the date of the source that is preferred.
SELECT
    release,
    first(released_on ORDER BY preference, released_on) AS released_on,
    first(origin ORDER BY preference, released_on, origin) AS date_source,
    first(tag ORDER BY preference, released_on, tag) FILTER (tag IS NOT NULL) AS tag
FROM release_dates, observation
WHERE released_on <= coalesce(as_of, 'infinity')
GROUP BY release
