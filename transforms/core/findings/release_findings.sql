-- One row is one way in which the releases' dates or numbers are implausible.
WITH shipped AS (
    SELECT release, released_on, version_order, date_source FROM releases WHERE date_source <> 'first_report'
),

differences AS (
    SELECT release, shipped.released_on, date_source, other.origin, min(other.released_on) AS other_date
    FROM shipped
    JOIN release_dates AS other USING (release)
    WHERE other.origin <> date_source AND other.released_on <= last_instant()
    GROUP BY ALL
),

-- Old series get maintenance releases too, but those neither go below all earlier ones, nor lie far below the highest.
restarts AS (
    SELECT
        highest.release,
        min(later.released_on) AS restarted_on,
        first(later.release ORDER BY later.released_on) AS first_lower
    FROM (FROM shipped ORDER BY version_order DESC LIMIT 1) AS highest
    JOIN shipped AS later ON later.released_on > highest.released_on
    GROUP BY highest.release
    HAVING count(*) >= 2 AND (
        min(later.version_order) = (SELECT min(version_order) FROM shipped)
        OR numbers_in(highest.release)[1] > max(numbers_in(later.release)[1]) + 3
    )
)

SELECT
    'false_tags' AS kind,
    NULL AS release,
    format(
        'The tags of {} date nothing, since {}.',
        first_few(list(release ORDER BY numbers_in(release))),
        if(is_contradicted, 'another source dates a higher release earlier', format('they share the day {}, as after an import', max(tagged_on)))
    ) AS detail,
    'If they are real releases, give their dates with --releases FILE.' AS remedy
FROM false_tags
WHERE tagged_on <= last_instant()
GROUP BY is_contradicted
UNION ALL
SELECT
    'releases_disagree',
    NULL,
    format(
        'The sources differ by over three months on the date of {}: the {} gives {} for {}, and the {} {}. The first is used.',
        first_few(list(DISTINCT release ORDER BY release)), max_by(date_source, released_on), max(released_on),
        max_by(release, released_on), max_by(origin, released_on), max_by(other_date, released_on)
    ),
    'If it is wrong, give the right date with --releases FILE.'
FROM differences
WHERE abs(other_date - released_on) > 92 AND date_source <> 'tag'
HAVING count(*) > 0
UNION ALL
SELECT
    'guessed_release_dates',
    NULL,
    'Nothing dates the releases, so each is dated by the first report against it. That may be years off, and no release can be judged before it ships.',
    'Give the dates with `faultcast add NAME --releases FILE`, or the tags with --repo. To keep these, set versions.date_by_first_report = "always".'
FROM releases
WHERE date_source = 'first_report' AND getvariable('date_by_first_report') = 'auto'
HAVING count(*) > 0
UNION ALL
SELECT
    'one_series',
    any_value(release),
    format('All {} dated versions are in the series {}, so they count as one release.', count(DISTINCT released_on), any_value(release)),
    'To forecast each of them, set versions.granularity = "patch".'
FROM release_dates
WHERE getvariable('granularity') = 'line' AND released_on <= last_instant()
HAVING count(DISTINCT release) = 1 AND count(DISTINCT released_on) >= 8 AND max(released_on) - min(released_on) > 365
UNION ALL
SELECT
    'late_tag',
    release,
    format('The tag of {} is {} days later than its date, so it has no product metrics unless its code is older.', release, other_date - released_on),
    'A tag up to 30 days late is measured. Correct the date, or choose the tags with repo.release_tags.'
FROM differences
WHERE origin = 'tag' AND other_date > released_on + 30
UNION ALL
SELECT
    'shared_release_day',
    NULL,
    format('{} all have the date {}, as after an import.', first_few(list(release ORDER BY version_order)), released_on),
    'Give their true dates with --releases FILE, or list them in versions.leave_out.'
FROM shipped
WHERE getvariable('granularity') <> 'patch' AND NOT getvariable('round_up_dates') AND NOT is_listed(release, 'leave_out')
GROUP BY released_on
HAVING count(*) >= 3
UNION ALL
SELECT
    'numbering_restarts',
    release,
    format(
        'The version numbers went down from {} to {} on {}, so {} still counts as the newest release.',
        release, first_lower, restarted_on, release
    ),
    format('Leave out each release of the old numbering, as in versions.aliases = {{"{}" = ""}}.', release)
FROM restarts
