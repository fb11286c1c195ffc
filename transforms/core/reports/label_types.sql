-- One row is one report whose labels say whether it is a defect, as on a forge, with the type that they give it: bug or
-- other. The tracker's own type counts as one more label. `type_changes` has the times at which relabelling changed that.
WITH marks AS (
    SELECT
        coalesce(list(mark) FILTER (meaning IN ('defect', 'new_defect')), []) AS defect_marks,
        coalesce(list(mark) FILTER (meaning = 'like_defect'), []) AS likely_marks
    FROM report_marks
),

labelled AS (
    SELECT issue_id, labels, own_type, changes, defect_marks, likely_marks FROM known_reports, marks WHERE is_typed_by_labels
),

edits AS (
    SELECT *, unnest(list_distinct(times_of(changes_of(changes, ['labels', 'own_type'])))) AS changed_at FROM labelled
),

around_edits AS (
    SELECT
        issue_id,
        changed_at,
        instant,
        type_by_marks(value_at(changes, 'labels', instant, labels), value_at(changes, 'own_type', instant, own_type), defect_marks) AS type
    FROM (SELECT *, unnest([changed_at - INTERVAL 1 MICROSECOND, changed_at]) AS instant FROM edits)
),

retyped AS (
    SELECT issue_id, list({changed_at: changed_at, field: 'type', old_value: before, new_value: after} ORDER BY changed_at) AS type_changes
    FROM (SELECT issue_id, changed_at, min_by(type, instant) AS before, max_by(type, instant) AS after FROM around_edits GROUP BY ALL)
    WHERE before <> after
    GROUP BY issue_id
)

SELECT
    issue_id,
    type_by_marks(labels, own_type, defect_marks) AS type,
    list_min(list_intersect(marks_in(labels, own_type), likely_marks)) AS likely_defect_label,
    CASE
        WHEN len(changes_of(changes, ['labels', 'own_type'])) > 0 THEN coalesce(type_changes, [])
        -- Formats 1 to 3 stored the changes of type themselves. They are all that is known where the forge cannot give
        -- the history again.
        WHEN changes_of(changes, ['type'])[-1].new_value = type THEN changes_of(changes, ['type'])
        ELSE []
    END AS type_changes
FROM labelled
LEFT JOIN retyped USING (issue_id)
