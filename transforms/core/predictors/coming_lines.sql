-- One row is one undated line above the highest that has shipped.
SELECT release
FROM releases
WHERE released_on IS NULL
    AND version_order > (SELECT coalesce(max(version_order), 0) FROM releases WHERE released_on IS NOT NULL)
