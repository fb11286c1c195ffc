-- One row is one fix whose origin nobody stated and that changed product code. Blame is to trace these.
SELECT commit_id, commits.committed_at
FROM commits
JOIN file_changes USING (commit_id)
ANTI JOIN stated_origins USING (commit_id)
WHERE copy_of IS NULL AND NOT is_reformat
    AND (is_fix OR commit_id IN (SELECT commit_id FROM known_commits WHERE fixes_lines IS NOT NULL))
GROUP BY ALL
HAVING bool_or(is_product) AND count(*) <= getvariable('sweeping_files')
