-- One row is one development period whose end the tracker saw, and whether it saw all of it.
SELECT
    periods.*,
    coalesce(observed_from <= starts_on, false) AND NOT EXISTS (
        FROM outages WHERE outages.ends_on >= periods.starts_on AND known_from < ends_before
    ) AS is_whole
FROM periods, observation
WHERE observed_from < ends_before AND observed_until >= ends_before - 1
