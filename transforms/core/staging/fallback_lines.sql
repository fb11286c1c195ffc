-- One row is one report, with the lines that it counts for when no field or label names one: that in its text, and
-- failing that the newest when it was filed. Neither changes as the report is edited.
SELECT issue_id, stated_version, stated_in, lowest_lines.release AS stated_line, newest_line
FROM reports
LEFT JOIN stated_versions USING (issue_id)
LEFT JOIN lowest_lines ON lowest_lines.versions = stated_version
ASOF LEFT JOIN newest_lines ON created_at::DATE >= newest_from
