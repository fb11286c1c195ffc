-- One row is one defect's life up to as_of. One with no usable closing date is `unknown`, and no fit sees it.
WITH lives AS (
    SELECT
        issues.*,
        reports.resolved_at AS closed_at,
        coalesce(closed_at >= as_of + 1, false) AS closed_later,
        is_listed(issues.resolution, 'moved_resolutions') AS has_moved
    FROM issues
    JOIN reports USING (issue_id)
    JOIN observation ON issues.created_at < as_of + 1
    WHERE is_defect
),

judged AS (
    SELECT
        *,
        CASE
            WHEN closed_at < created_at THEN 'unknown'
            WHEN closed_later OR (has_moved AND closed_at IS NULL) THEN 'open'
            WHEN has_moved THEN 'moved'
            -- Some trackers keep the old closing date when a report is opened again.
            WHEN resolution IS NULL AND lower(status) IN ('reopened', 'open', 'new') THEN 'open'
            WHEN closed_at IS NOT NULL THEN if(is_fixed, 'repaired', 'closed')
            WHEN is_fixed OR resolution IS NOT NULL OR lower(status) IN ('closed', 'resolved', 'verified') THEN 'unknown'
            ELSE 'open'
        END AS outcome
    FROM lives
)

SELECT
    issue_id,
    created_at,
    outcome,
    if(outcome IN ('open', 'unknown'), NULL, closed_at) AS ended_at,
    coalesce(outcome <> 'moved' AND ended_at::DATE IN (SELECT day FROM bursts WHERE kind = 'mass_closing'), false) AS in_mass_closing,
    if((SELECT count(DISTINCT severity) > 1 OR count(priority) = 0 FROM lives), severity, priority) AS grade,
    component
FROM judged
