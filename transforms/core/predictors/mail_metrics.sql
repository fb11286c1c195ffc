-- One row is one predictor of one release that comes from one mailing list, from that list's first message on.
-- A gap is a silence of four weeks or more in which the list's usual pace would have brought 15 days with mail.
WITH days AS (
    SELECT DISTINCT list, sent_at::DATE AS day FROM messages WHERE sent_at IS NOT NULL
),

silences AS (
    SELECT
        list,
        day + 1 AS silent_from,
        coalesce(lead(day) OVER by_day, 'infinity') AS silent_before,
        count(*) OVER (by_day RANGE INTERVAL 119 DAYS PRECEDING) / 120 AS active_share
    FROM days
    WINDOW by_day AS (PARTITION BY list ORDER BY day)
),

counted AS (
    SELECT
        release, lists.list, starts_on, ends_before, first_day,
        count(sent_at) AS messages,
        count(DISTINCT thread_id) AS threads,
        count(DISTINCT sender) AS senders,
        count(DISTINCT sent_at::DATE) / (ends_before - greatest(first_day, starts_on)) AS active_share
    FROM periods
    JOIN (SELECT list, min(day) AS first_day FROM days GROUP BY list) AS lists ON first_day < ends_before
    LEFT JOIN messages ON messages.list = lists.list AND sent_at >= starts_on AND sent_at < ends_before
    GROUP BY release, lists.list, starts_on, ends_before, first_day
),

judged AS (
    SELECT
        *,
        starts_on IS NOT NULL
        AND NOT (first_day - starts_on >= 28 AND (first_day - starts_on) * active_share >= 15 AND messages >= 20)
        AND NOT EXISTS (
            FROM silences
            WHERE silences.list = counted.list AND silent_before > starts_on AND silences.active_share >= 1 / 6
                AND least(silent_before, ends_before) - silent_from >= greatest(28, 15 / silences.active_share)
        ) AS is_whole
    FROM counted
)

SELECT release, name || ':' || list AS metric, if(is_whole, value, NULL)::DOUBLE AS value
FROM judged UNPIVOT (value FOR name IN (messages, threads, senders))
WHERE NOT is_listed(list, 'hardware_lists')
UNION ALL
SELECT release, 'hardware_messages:' || list, if(is_whole, messages, NULL)
FROM judged
WHERE is_listed(list, 'hardware_lists')
