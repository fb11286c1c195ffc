-- One row is one coming line that the releases file, or else the tracker, gives a date.
-- Only today's plans are known, so an earlier as_of has none.
-- When a line is overdue nobody knows when it will ship, and so the plans of later lines are not used either.
WITH due AS (
    SELECT
        release,
        numbers_in(release) AS numbers,
        coalesce(min(due_on) FILTER (source = 'releases'), min(due_on)) AS due_on
    FROM raw_plans
    JOIN version_lines ON version_lines.version = trim(raw_plans.version)
    WHERE NOT is_early
    GROUP BY release
)

SELECT
    release,
    due_on,
    due_on < as_of AS is_overdue,
    NOT bool_or(due_on < as_of) OVER (ORDER BY numbers, release) AS is_used
FROM due, observation
WHERE coalesce(as_of >= getvariable('extracted_until')::DATE, as_of_reason = 'last_record')
    AND NOT EXISTS (FROM shipped_releases WHERE shipped_releases.numbers >= due.numbers)
