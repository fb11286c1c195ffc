-- One row is one way in which reports fail to reach a release.
WITH shares AS (
    SELECT sum(defects) AS defects, coalesce(sum(defects) FILTER (release IS NULL), 0) AS unversioned
    FROM daily_defects
    WHERE known_until IS NULL
),

undated AS (
    SELECT release, sum(defects) AS defects
    FROM daily_defects
    JOIN releases USING (release)
    WHERE released_on IS NULL AND known_until IS NULL AND release NOT IN (SELECT release FROM planned_releases)
        -- Reports against nightlies and release candidates are of a release that is still to come.
        AND release NOT IN (
            SELECT release FROM issues WHERE is_pre_release GROUP BY release
            HAVING avg((is_prerelease(numbered(versions)) OR is_development(versions))::INTEGER) >= 0.5
        )
    GROUP BY release
)

SELECT
    'unversioned' AS kind,
    NULL AS release,
    format(
        '{}% of the defects ({} of {}) name no usable version{}. They count towards the inflow, but towards no release.',
        round(100 * unversioned / defects)::INTEGER, unversioned::BIGINT, defects::BIGINT,
        if(counts_by_date, ', and were filed before any dated release', '')
    ) AS detail,
    CASE
        WHEN counts_by_date THEN 'If there were earlier releases, give their dates with --releases.'
        ELSE 'Map names such as "trunk" with versions.aliases, or change versions.granularity or versions.pattern. '
            || 'With versions.unnamed = "newest", each counts for the newest release of its day.'
    END AS remedy
FROM shares, observation
WHERE unversioned >= 0.25 * defects AND defects > 0
UNION ALL
SELECT
    'undated_release',
    release,
    if(
        release IN (SELECT release FROM upcoming_releases WHERE is_next),
        format('{} is named by {} defect(s) and has not shipped, so it is taken for the next release.', release, defects::BIGINT),
        format('{} is named by {} defect(s) but has no release date, so it is not forecast or learned from.', release, defects::BIGINT)
    ),
    'If it has shipped, add it to the releases file. '
        || if(release IN (SELECT release FROM upcoming_releases WHERE is_ahead), 'Until then it counts as still to come.', 'If it is a typo, map it with versions.aliases.')
FROM undated
UNION ALL
SELECT
    'no_defects',
    NULL,
    format('None of the {} reports counts as a defect. Their types are: {}.', count(*), list_sort(list(DISTINCT type))[:10]),
    if(
        (SELECT uses_labels FROM tracker_habits),
        'List the labels that mean a defect in tracker.defect_labels.',
        'List the types that mean a defect in defects.types.'
    )
FROM issues
HAVING count(*) > 0 AND NOT bool_or(is_defect)
UNION ALL
SELECT
    'unusable_release',
    NULL,
    format('{} dated version(s), such as {}, name no release and date nothing.', count(*), min(version)),
    'For versions that are not x.y, set versions.granularity = "major", versions.pattern or versions.aliases.'
FROM raw_releases, observation
WHERE origin = 'file' AND released_on <= coalesce(as_of, 'infinity') AND trim(version) NOT IN (SELECT version FROM version_lines)
HAVING count(*) > 0
