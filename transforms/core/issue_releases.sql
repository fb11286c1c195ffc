-- One row is one release that one report names in one role.
SELECT issue_id, role, named(release, next_release) AS release, string_agg(DISTINCT version, '|' ORDER BY version) AS versions
FROM report_versions
ASOF LEFT JOIN next_releases ON created_at::DATE >= next_from
WHERE named(release, next_release) IS NOT NULL
GROUP BY ALL
