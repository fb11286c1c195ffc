-- One row is one report that came in a burst, with evidence that the burst is an import or spam.
-- Many reports are no evidence: a bad release brings those too. A day is judged by itself and the days before it alone.
WITH filed AS (
    SELECT issue_id, created_at, created_at::DATE AS day, reporter, resolved_at, versions FROM reports
),

days AS (
    SELECT
        day,
        coalesce(sum(count(*)) OVER earlier, 0) AS before,
        greatest(before / least(greatest(day - min(day) OVER (), 1), 180), 1) AS usual
    FROM filed
    GROUP BY day
    WINDOW earlier AS (ORDER BY day RANGE BETWEEN INTERVAL 180 DAYS PRECEDING AND INTERVAL 1 DAY PRECEDING)
),

reporters_days AS (
    SELECT
        day,
        reporter,
        count(*) AS reports,
        coalesce(sum(count(*)) OVER earlier, 0) AS own_before,
        sum(if(count(*) >= 10, count(*), 0)) OVER lately AS in_bursts,
        count_if(count(*) >= 10) OVER lately AS busy_days
    FROM filed
    WHERE reporter IS NOT NULL
    GROUP BY day, reporter
    WINDOW
        earlier AS (PARTITION BY reporter ORDER BY day RANGE BETWEEN INTERVAL 180 DAYS PRECEDING AND INTERVAL 1 DAY PRECEDING),
        lately AS (PARTITION BY reporter ORDER BY day RANGE INTERVAL 28 DAYS PRECEDING)
),

-- Not an account that files much of what the project gets, such as a crash reporter's, nor one that keeps it up.
of_one_reporter AS (
    SELECT day, reporter
    FROM reporters_days JOIN days USING (day)
    WHERE reports >= greatest(10, 3 * usual) AND busy_days <= 3
        AND own_before - (in_bursts - reports) <= (before - (in_bursts - reports)) / 4
),

-- A time on the hour may just be rounded, and reports against one version may be of one outage.
of_one_minute AS (
    SELECT date_trunc('minute', created_at) AS minute
    FROM filed
    WHERE created_at <> date_trunc('hour', created_at)
    GROUP BY ALL
    HAVING count(*) >= 10 AND count(DISTINCT versions) <> 1
),

suspected AS (
    SELECT
        issue_id,
        day,
        CASE
            WHEN (day, reporter) IN (SELECT (day, reporter) FROM of_one_reporter) THEN 'were filed by one person'
            WHEN resolved_at::DATE < day THEN 'were closed before they were filed'
            WHEN date_trunc('minute', created_at) IN (FROM of_one_minute) THEN 'were filed at ten or more a minute'
        END AS evidence
    FROM filed
    WHERE evidence IS NOT NULL
)

SELECT issue_id, day, evidence, count(*) OVER by_day >= greatest(40, 15 * usual) AS is_import
FROM suspected JOIN days USING (day)
WINDOW by_day AS (PARTITION BY day)
QUALIFY count(*) OVER by_day >= greatest(10, 3 * usual)
