-- One row is one line that has not shipped, with the evidence for it. This is the one rule for which release is next:
-- the lowest of those that have the best kind of evidence.
WITH ranked AS (
    SELECT
        release_evidence.*,
        tried_releases.release IS NOT NULL AS is_being_tried,
        CASE
            WHEN NOT is_ahead THEN NULL
            WHEN is_planned OR is_being_tried THEN 1
            WHEN is_in_beta THEN 2
            WHEN is_near AND (defects > 0 OR open_to_fix > 0 OR has_prerelease) THEN 3
            WHEN is_next_number THEN 4
            WHEN defects > 0 THEN 5
        END AS evidence_rank
    FROM release_evidence
    LEFT JOIN tried_releases USING (release)
),

picked AS (
    SELECT
        *,
        evidence_rank IS NOT NULL AND row_number() OVER (ORDER BY evidence_rank NULLS LAST, numbers, release) = 1 AS is_next
    FROM ranked
)

SELECT picked.*, due_on, row_number() OVER (ORDER BY numbers, release) AS position
FROM picked
LEFT JOIN planned_releases USING (release)
WHERE is_next OR defects > 0 OR open_to_fix > 0 OR is_planned OR has_prerelease OR has_use
