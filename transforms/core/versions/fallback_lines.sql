-- One row is one report, with the lines that it counts for when no field or label gives one: that in its text, and the
-- newest when it was filed. Neither changes as the report is edited. A report about another product has no newest.
SELECT
    issue_id,
    stated_version,
    stated_in,
    newest_from IS NOT NULL AS follows_a_release,
    line_meant(lowest_lines.release, stated_version, follows_a_release) AS stated_line,
    if(
        (SELECT counts_by_date FROM observation)
            AND list_has_any(string_split(reports.versions, '|'), (SELECT list(version) FROM other_products)) IS NOT true,
        highest_line,
        NULL
    ) AS newest_line
FROM reports
LEFT JOIN stated_versions USING (issue_id)
LEFT JOIN lowest_lines ON lowest_lines.versions = stated_version
ASOF LEFT JOIN newest_lines ON created_at::DATE >= newest_from
