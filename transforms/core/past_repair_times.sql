-- One row is one report as it stood when one year began, where later events have hidden that: it was retyped,
-- regraded, reopened, excluded, or closed with no usable date. For all others, repair_times tells what was known then.
WITH origins AS (
    SELECT make_date(unnest(generate_series(year(observed_from) + 1, year(as_of + 1))), 1, 1) AS origin
    FROM observation
),

altered AS (
    SELECT
        report_timelines.*,
        greatest(
            list_max(list_transform(
                changes_of(changes, ['type', 'severity', 'priority', 'status', 'resolution', 'product']),
                lambda change: change.changed_at
            )),
            if(closed_by IS NOT NULL OR is_listed(resolution, 'excluded_resolutions'), settled_at, NULL),
            if(isfinite(typed_from), typed_from, NULL)
        ) AS altered_at
    FROM report_timelines
    LEFT JOIN repair_times USING (issue_id)
),

rewound AS (
    SELECT
        origin,
        issue_id,
        created_at,
        altered_at,
        origin - INTERVAL 1 MICROSECOND AS eve,
        value_at(changes, 'severity', eve, severity) AS severity_then,
        value_at(changes, 'priority', eve, priority) AS priority_then,
        value_at(changes, 'status', eve, if(settled_at > eve, NULL, status)) AS status_then,
        nullif(value_at(changes, 'resolution', eve, if(settled_at > eve, NULL, resolution)), 'Unresolved') AS resolution_then,
        resolved_as_at(changes, if(resolved_at >= created_at, resolved_at, NULL), eve) AS closed_at,
        counts_as_defect(value_at(changes, 'type', eve, type), severity_then, resolution_then, typed_from <= eve) AS is_defect
    FROM altered
    JOIN origins ON created_at < origin AND altered_at >= origin
)

SELECT
    origin,
    issue_id,
    created_at,
    is_defect,
    repair_outcome(
        created_at, closed_at, resolution_then, status_then, counts_as_fixed(resolution_then, status_then, is_defect)
    ) AS outcome,
    if(outcome IN ('open', 'unknown'), NULL, closed_at) AS ended_at,
    coalesce(outcome <> 'moved' AND ended_at::DATE IN (SELECT day FROM bursts WHERE kind = 'mass_closing'), false) AS in_mass_closing,
    severity_then AS severity,
    priority_then AS priority,
    altered_at
FROM rewound
WHERE is_defect OR issue_id IN (SELECT issue_id FROM repair_times)
