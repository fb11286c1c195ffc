-- One row is one line that has not shipped by as_of, with all that shows that it is coming.
WITH newest AS (
    SELECT first(release ORDER BY numbers DESC, release DESC) AS highest, max(numbers) AS highest_numbers FROM shipped_releases
),

signs AS (
    SELECT release, defects, if(day > as_of - getvariable('recent_days'), defects, 0) AS recent_defects
    FROM filed_defects, observation
    WHERE known_until IS NULL
    UNION ALL BY NAME
    SELECT release, count(DISTINCT issue_id) AS open_to_fix
    FROM report_versions JOIN reports USING (issue_id)
    WHERE role = 'fix_in' AND (resolved_at IS NULL OR is_listed(resolution, 'moved_resolutions'))
    GROUP BY release
    UNION ALL BY NAME
    SELECT release, true AS is_planned FROM planned_releases
    UNION ALL BY NAME
    SELECT release, true AS has_prerelease
    FROM version_lines
    WHERE is_early AND version IN (
        SELECT version FROM report_versions
        UNION ALL
        SELECT trim(version) FROM raw_releases, observation WHERE released_on <= as_of AND other_series IS NULL
    )
    UNION ALL BY NAME
    -- Where nothing says what has shipped, the versions before the last to start are taken to have.
    SELECT
        release,
        true AS has_use,
        last_seen_on >= max(last_seen_on) OVER () - 60
            AND (highest IS NOT NULL OR row_number() OVER (ORDER BY users >= 5 DESC, started_on DESC, version DESC) = 1) AS is_in_beta
    FROM beta_versions, newest
    UNION ALL BY NAME
    -- Reports against development builds need a release, even where nothing names one.
    SELECT regexp_replace(highest, '\d+$', (try_cast(regexp_extract(highest, '\d+$') AS BIGINT) + 1)::VARCHAR) AS release, true AS is_next_number
    FROM newest
    WHERE EXISTS (
        FROM report_states
        WHERE release = 'next' AND created_at::DATE >= (SELECT released_on FROM shipped_releases WHERE release = highest)
    )
),

gathered AS (
    SELECT
        release,
        numbers_in(release) AS numbers,
        coalesce(sum(defects), 0) AS defects,
        coalesce(sum(recent_defects), 0) AS recent_defects,
        coalesce(sum(open_to_fix), 0) AS open_to_fix,
        count(is_planned) > 0 AS is_planned,
        count(has_prerelease) > 0 AS has_prerelease,
        count(has_use) > 0 AS has_use,
        coalesce(bool_or(is_in_beta), false) AS is_in_beta,
        count(is_next_number) > 0 AS is_next_number
    FROM signs
    ANTI JOIN shipped_releases USING (release)
    WHERE release <> 'next'
    GROUP BY release
)

-- A milestone such as "7.0 wish list" is no release of a project that is at 1.4. So what only a fix version or a
-- pre-release names must be near: above the highest that has shipped, and by at most one major version.
SELECT
    gathered.*,
    coalesce(numbers > highest_numbers, true) AS is_ahead,
    is_ahead AND coalesce(numbers[1] <= highest_numbers[1] + 1, true) AS is_near
FROM gathered, newest
WHERE defects > 0 OR is_planned OR has_use OR is_near
