-- One row is one report, with the lines that it counts for when no field or label gives a number: that in its text;
-- the coming one, if it names a development build; and the newest when it was filed. None changes as it is edited.
SELECT
    issue_id,
    stated_version,
    stated_in,
    line_meant(lowest_lines.release, stated_version, coming_line) AS stated_line,
    lowest_lines.release IS NOT NULL AS states_number,
    coming_line,
    newest_line
FROM reports
LEFT JOIN stated_versions USING (issue_id)
LEFT JOIN lowest_lines ON lowest_lines.versions = stated_version
ASOF LEFT JOIN shipped_lines ON created_at::DATE >= newest_from
