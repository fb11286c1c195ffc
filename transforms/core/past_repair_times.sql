-- One row is one report as it stood when one year began, where later events have hidden that: it was retyped,
-- regraded, reopened, excluded, or closed with no usable date. For all others, repair_times tells what was known then.
WITH origins AS (
    SELECT make_date(unnest(generate_series(year(observed_from) + 1, year(as_of + 1))), 1, 1) AS origin
    FROM observation
),

altered AS (
    SELECT
        issue_id,
        greatest(
            list_max(times_of(changes_of(changes, ['type', 'severity', 'priority', 'status', 'resolution', 'product']))),
            if(closed_by IS NOT NULL OR is_listed(resolution, 'excluded_resolutions'), settled_at, NULL),
            if(isfinite(typed_from), typed_from, NULL),
            if(stated.since > report_timelines.created_at, stated.since, NULL)
        ) AS altered_at
    FROM report_timelines
    JOIN stated_types AS stated USING (issue_id)
    LEFT JOIN repair_times USING (issue_id)
    WHERE stated.until IS NULL
)

SELECT
    origin,
    issue_id,
    created_at,
    is_defect,
    repair_outcome(created_at, closed_at, resolution, status, counts_as_fixed(resolution, status, is_defect)) AS outcome,
    if(outcome IN ('open', 'unknown'), NULL, closed_at) AS ended_at,
    coalesce(outcome <> 'moved' AND ended_at::DATE IN (SELECT day FROM bursts WHERE kind = 'mass_closing'), false) AS in_mass_closing,
    severity,
    priority,
    altered_at
FROM report_states
JOIN altered USING (issue_id)
JOIN origins ON altered_at >= origin AND holds_before(since, until, origin)
WHERE is_defect OR issue_id IN (SELECT issue_id FROM repair_times)
