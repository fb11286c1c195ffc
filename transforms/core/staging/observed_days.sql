-- One row is one day outside any outage, with the part of it that was observed.
WITH days AS (
    SELECT
        unnest(generate_series(observed_from::TIMESTAMP, observed_until, INTERVAL 1 DAY))::DATE AS day,
        observed_until
    FROM observation
)

SELECT day, least(1, date_diff('second', day::TIMESTAMP, observed_until) / 86400) AS share
FROM days
ANTI JOIN outages ON day BETWEEN starts_on AND ends_on
