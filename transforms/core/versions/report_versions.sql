-- One row is one version that one report names, with its line and with the role in which it does: found_in or fix_in.
-- A report that was found in a development build has the line `next`. A milestone such as master only means some day.
WITH listed AS (
    SELECT issue_id, created_at, 'found_in' AS role, versions FROM reports
    UNION
    -- This adds the version in a report's text, where that is the one that counts.
    SELECT issue_id, created_at, 'found_in', versions FROM report_states WHERE until IS NULL
    UNION
    SELECT issue_id, created_at, 'fix_in', fix_versions FROM reports
),

placed AS (
    SELECT issue_id, created_at, role, version, line_meant(release, version, role = 'found_in' AND follows_a_release) AS release
    FROM (SELECT *, trim(unnest(string_split(versions, '|'))) AS version FROM listed)
    JOIN fallback_lines USING (issue_id)
    LEFT JOIN version_lines USING (version)
)

FROM placed
WHERE release IS NOT NULL
    AND NOT (role = 'found_in' AND issue_id IN (SELECT issue_id FROM report_states WHERE until IS NULL AND is_ci_failure))
