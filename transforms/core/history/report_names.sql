-- One row is one name by which a commit or a pull request may cite a report, in capitals.
-- Mantis pads its ids with zeros, and an issue that Jira moved had another key.
SELECT issue_id, created_at, upper(ltrim(unnest(string_split(concat_ws('|', issue_id, former_keys), '|')), '0')) AS name
FROM reports
WHERE EXISTS (FROM known_commits) OR EXISTS (FROM known_pulls)
