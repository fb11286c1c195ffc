-- One row is one date that the reports contradict.
-- Reports against a version in development are common, so an early majority is not enough: the release's
-- first quarter must also be far quieter than the busiest quarter before it, or than a later one.
WITH quarters AS (
    SELECT release, floor((day - released_on) / 91) AS quarter, sum(defects) AS defects
    FROM daily_defects
    JOIN releases USING (release)
    CROSS JOIN observation
    WHERE known_until IS NULL AND released_on >= observed_from AND released_on + 91 <= observed_until
        AND NOT EXISTS (FROM outages WHERE starts_on < released_on + 91 AND ends_on >= released_on)
    GROUP BY ALL
),

compared AS (
    SELECT
        release,
        coalesce(sum(defects) FILTER (quarter = 0), 0)::BIGINT AS first_quarter,
        coalesce(max(defects) FILTER (quarter < 0), 0)::BIGINT AS busiest_before,
        coalesce(max(defects) FILTER (quarter > 0), 0)::BIGINT AS busiest_after
    FROM quarters
    GROUP BY release
)

SELECT
    'release_date' AS kind,
    release,
    format(
        '{} is dated {}, but got {} defect(s) in the three months from then, and {} in three months {}.',
        release, released_on, first_quarter, greatest(busiest_before, busiest_after),
        if(busiest_before >= busiest_after, 'before it', 'later on')
    ) AS detail,
    'Correct its date in the releases file, or list it in versions.leave_out so that no model learns from it.' AS remedy
FROM compared
JOIN releases USING (release)
WHERE is_trained_on AND greatest(busiest_before, busiest_after) >= greatest(20, 5 * first_quarter)
UNION ALL
SELECT
    'resolved_before_created',
    NULL,
    format('{} report(s), such as {}, were resolved before they were filed.', count(*), min(issue_id)),
    'Check the source''s timezone and date_order, or correct those reports.'
FROM issues
WHERE resolved_at < created_at
HAVING count(*) > 0
UNION ALL
SELECT
    'changed_before_created',
    NULL,
    format('{} change(s), such as one to report {}, are dated before their report was filed.', count(*), min(issue_id)),
    'Set the source''s timezone to its server''s.'
FROM issue_changes
JOIN issues USING (issue_id)
WHERE changed_at < created_at - INTERVAL 5 MINUTE
HAVING count(*) > 0.01 * (SELECT count(*) FROM issue_changes)
