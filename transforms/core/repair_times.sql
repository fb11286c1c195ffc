-- One row is one defect's life up to as_of. One with no usable closing date is `unknown`, and today's fits leave it out.
WITH lives AS (
    SELECT
        issues.*,
        timeline.resolved_at AS closed_at,
        settled_at,
        if(
            closed_at >= as_of + 1,
            'open',
            repair_outcome(issues.created_at, closed_at, issues.resolution, issues.status, is_fixed)
        ) AS outcome
    FROM issues
    JOIN report_timelines AS timeline USING (issue_id)
    JOIN observation ON issues.created_at < as_of + 1
    WHERE is_defect
)

SELECT
    issue_id,
    created_at,
    outcome,
    if(outcome IN ('open', 'unknown'), NULL, closed_at) AS ended_at,
    coalesce(outcome <> 'moved' AND ended_at::DATE IN (SELECT day FROM bursts WHERE kind = 'mass_closing'), false) AS in_mass_closing,
    if(groups_by_severity, severity, priority) AS grade,
    component,
    if(outcome = 'unknown', settled_at, NULL) AS closed_by
FROM lives, tracker_habits
