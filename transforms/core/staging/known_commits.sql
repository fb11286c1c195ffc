-- One row is one real commit made by last_instant().
SELECT *
FROM raw_commits
WHERE committed_at <= last_instant() AND NOT is_made_up
