-- At most one row: the components to which CODEOWNERS gives no team, where it gives others one.
WITH unowned AS (
    SELECT name, count(*) AS defects
    FROM (SELECT unnest(string_split(component, '|')) AS name, team FROM issues WHERE is_defect)
    WHERE team IS NULL
    GROUP BY name
)

SELECT
    'unowned_components' AS kind,
    format('No team owns most of {}, so those components have none.', first_few(list(name ORDER BY defects DESC, name))) AS detail,
    'To give them one, use teams.components, or list the owners who are people in teams.people.' AS remedy
FROM unowned
WHERE EXISTS (
    FROM (SELECT unnest(rules).teams AS teams FROM raw_code_owners WHERE committed_at <= last_instant()) WHERE len(teams) > 0
)
HAVING count(*) > 0
