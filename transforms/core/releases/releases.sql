-- One row is one line that had a final release, or a defect, by as_of.
WITH named AS (
    SELECT release FROM shipped_releases
    UNION
    SELECT release FROM daily_defects WHERE known_until IS NULL AND release IS NOT NULL
    UNION
    SELECT release FROM tallies WHERE day IS NULL AND release IS NOT NULL
),

ordered AS (
    SELECT release, tag, date_source, released_on, row_number() OVER (ORDER BY numbers_in(release), release) AS version_order
    FROM named
    LEFT JOIN shipped_releases USING (release)
),

successors AS (
    SELECT own.release, later.release AS successor, later.released_on AS superseded_on
    FROM ordered AS own
    JOIN ordered AS later ON later.released_on > own.released_on AND later.version_order > own.version_order
    JOIN observation ON later.released_on <= coalesce(as_of, 'infinity')
    QUALIFY row_number() OVER (PARTITION BY own.release ORDER BY later.released_on, later.version_order) = 1
)

SELECT
    ordered.*,
    successor,
    superseded_on,
    next_from,
    coalesce(released_on <= as_of AND (successor IS NULL OR month_start(released_on, 13) > as_of), false) AS is_active,
    coalesce(released_on >= observed_from, false) AND NOT is_listed(release, 'leave_out') AS is_trained_on
FROM ordered
LEFT JOIN successors USING (release)
LEFT JOIN next_releases ON next_release = release
CROSS JOIN observation
