-- One row is one measured release that was known at as_of. The stored ones may have been measured for a later day.
SELECT release
FROM raw_trees, observation
WHERE if(release = 'next', committed_on <= coalesce(as_of, 'infinity'), release IN (SELECT release FROM releases))
