-- One row is one label of one report, as it stood at as_of.
WITH labelled AS (
    SELECT issue_id, unnest(string_split(labels, '|')) AS label FROM reports WHERE labels IS NOT NULL
),

added AS (
    SELECT issue_id, label, max(changed_at) AS added_at
    FROM (
        SELECT *, unnest(string_split(new_value, '|')) AS label FROM issue_changes WHERE field = 'labels'
    )
    WHERE NOT coalesce(list_contains(string_split(old_value, '|'), label), false)
    GROUP BY ALL
),

meanings AS (
    SELECT label, string_agg(role, '|' ORDER BY role) AS role, min(guessed_from) AS guessed_from
    FROM label_meanings
    GROUP BY label
)

SELECT DISTINCT *
FROM labelled
LEFT JOIN added USING (issue_id, label)
LEFT JOIN meanings USING (label)
