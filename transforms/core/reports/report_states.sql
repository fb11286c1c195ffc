-- One row is one stretch of time in which nothing of a report changed, with all that the report was then.
-- Whatever needs a report as it stood at an earlier time reads it here. The row with a null `until` is the present.
-- A report against a development build has the release `next`, which next_releases turns into a name.
-- What people said of it comes first. Its words fill the gaps: see defect_chances and report_signs.
WITH statements AS (
    SELECT issue_id, list({since: since, is_defect: is_defect, is_ci_failure: is_ci_failure} ORDER BY since) AS said
    FROM stated_types
    GROUP BY issue_id
),

turns AS (
    SELECT
        * EXCLUDE (stated_versions, form_versions, summary),
        list_sort(list_distinct(list_transform(
            [settled_at] || list_transform(said, lambda each: each.since) || times_of(changes_of(changes, [
                'version', 'type', 'status', 'resolution', 'product', 'severity', 'priority', 'component', 'team',
                'platform', 'os', 'regression'
            ])),
            lambda instant: greatest(instant, created_at)
        ))) AS instants
    FROM report_timelines
    JOIN statements USING (issue_id)
),

rewound AS (
    SELECT
        issue_id,
        created_at,
        since,
        until,
        -- A report that was moved here from another product counts from its arrival.
        NOT changes_later(changes, 'product', since) AS has_arrived,
        typed_from <= since AS has_types,
        is_typed_by_labels,
        has_body,
        list_filter(said, lambda each: each.since <= since)[-1] AS stated,
        value_at(changes, 'version', since, versions) AS versions,
        version_source,
        value_at(changes, 'type', since, type) AS type,
        value_at(changes, 'status', since, if(settled_at > since, NULL, status)) AS status,
        nullif(value_at(changes, 'resolution', since, if(settled_at > since, NULL, resolution)), 'Unresolved') AS resolution,
        resolved_as_at(changes, if(resolved_at >= created_at, resolved_at, NULL), since) AS closed_at,
        value_at(changes, 'severity', since, severity) AS severity,
        value_at(changes, 'priority', since, priority) AS priority,
        value_at(changes, 'component', since, component) AS component,
        value_at(changes, 'team', since, team) AS team,
        value_at(changes, 'platform', since, platform) AS platform,
        value_at(changes, 'os', since, os) AS os,
        value_at(changes, 'regression', since, regression_label) AS regression_label
    FROM (SELECT * EXCLUDE (instants), unnest(instants) AS since, unnest(instants[2:]) AS until FROM turns)
),

-- The version in a field or label comes before the one in the text, unless tracker.version_from says otherwise.
placed AS (
    SELECT
        rewound.*,
        report_signs.* EXCLUDE (issue_id),
        -- A title does not overrule a tracker's own field for the type.
        stated.is_ci_failure OR coalesce(says_ci AND (is_typed_by_labels OR stated.is_defect IS NULL), false) AS is_ci_failure,
        line_meant(named.release, versions, follows_a_release) AS named_line,
        stated_line IS NOT NULL AND (named_line IS NULL OR getvariable('text_comes_first')) AS is_stated,
        if(is_stated, stated_version, versions) AS versions_used,
        if(is_stated, stated_line, coalesce(named_line, newest_line)) AS line,
        CASE
            WHEN is_stated THEN stated_in
            WHEN named_line IS NOT NULL THEN version_source
            WHEN newest_line IS NOT NULL THEN 'date'
        END AS release_source
    FROM rewound
    JOIN fallback_lines USING (issue_id)
    LEFT JOIN report_signs USING (issue_id)
    LEFT JOIN lowest_lines AS named USING (versions)
)

SELECT
    issue_id, created_at, since, until, has_arrived, type, status, resolution, closed_at, severity, priority, component,
    team, platform, os, is_ci_failure, has_body, is_typed_by_labels,
    versions_used AS versions,
    if(is_ci_failure, NULL, line) AS release,
    if(is_ci_failure, NULL, release_source) AS release_source,
    if(stated.is_defect IS NULL, chance, NULL) AS defect_chance,
    coalesce(stated.is_defect, chance >= 0.5 AND NOT is_ci_failure, false) AS has_defect_type,
    CASE
        WHEN stated.is_defect IS NULL THEN if(chance >= 0.5 OR is_understood, 'words', NULL)
        WHEN NOT has_types THEN 'severity'
        ELSE if(is_typed_by_labels, 'label', 'type')
    END AS defect_source,
    has_defect_type AND has_arrived AND NOT is_listed(resolution, 'excluded_resolutions') AS is_defect,
    by_severity.level AS severity_level,
    by_priority.level AS priority_level,
    has_defect_type AND NOT is_ci_failure AS heeds_signs,
    if(heeds_signs, impact, NULL) AS impact,
    -- A severity that is not understood is still somebody's word.
    if(heeds_signs AND NOT coalesce(by_severity.is_unknown OR by_priority.is_unknown, false), impact_level, NULL) AS words_level,
    coalesce(severity_level, priority_level, words_level) AS level,
    coalesce(coalesce(severity_level, priority_level, words_level) <= getvariable('serious_level'), false) AS is_serious,
    CASE
        WHEN regression_label IS NOT NULL THEN 'label'
        WHEN 'regression' IN (lower(coalesce(type, '')), lower(coalesce(severity, ''))) THEN 'field'
        WHEN heeds_signs AND says_regression THEN 'words'
    END AS regression_source,
    regression_source IS NOT NULL AS is_regression
FROM placed
LEFT JOIN defect_chances USING (issue_id)
LEFT JOIN value_meanings AS by_severity ON by_severity.field = 'severity' AND by_severity.written = severity
LEFT JOIN value_meanings AS by_priority ON by_priority.field = 'priority' AND by_priority.written = priority
