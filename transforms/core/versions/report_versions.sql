-- One row is one version that one report names, with its line and with the role in which it does: found_in or fix_in.
-- A development build's line is `next`, as of `named_on`. For a fix, that is the day on which it was or may yet be made.
WITH listed AS (
    SELECT issue_id, 'found_in' AS role, versions, created_at::DATE AS named_on FROM reports
    UNION
    -- This adds the version in a report's text, where that is the one that counts.
    SELECT issue_id, 'found_in', versions, created_at::DATE FROM report_states WHERE until IS NULL
    UNION
    SELECT issue_id, 'fix_in', fix_versions, coalesce(resolved_at::DATE, as_of) FROM reports, observation
),

written AS (
    SELECT issue_id, role, named_on, trim(unnest(string_split(versions, '|'))) AS version FROM listed
),

placed AS (
    SELECT written.*, line_meant(release, version, newest_from IS NOT NULL) AS release
    FROM written
    LEFT JOIN version_lines USING (version)
    ASOF LEFT JOIN newest_lines ON named_on >= newest_from
)

FROM placed WHERE release IS NOT NULL
