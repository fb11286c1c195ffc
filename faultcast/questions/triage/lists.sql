-- One row is one open report on one list. A defect that has lain untouched for two years is on no list of the week's work.
WITH duplicates AS (
    SELECT duplicate_of AS issue_id, count(*) AS duplicates FROM known GROUP BY ALL
),

open_reports AS (
    SELECT
        * EXCLUDE (body_words),
        as_of - created_at::DATE AS days_open,
        greatest(created_at, updated_at, last_comment_at)::DATE AS touched_on,
        touched_on <= as_of - INTERVAL 2 YEAR AS is_untouched,
        -- Where only the comments are counted, there are about three for each person.
        coalesce(votes, 0) + coalesce(duplicates, 0) + coalesce(commenters, comments // 3, 0) AS people
    FROM known
    LEFT JOIN duplicates USING (issue_id)
    WHERE is_open
),

defects AS (
    FROM open_reports WHERE is_defect
),

listed AS (
    SELECT
        'serious' AS list,
        issue_id,
        concat_ws(
            '; ',
            CASE
                WHEN is_serious AND level_source = 'words' THEN impact || ', by its words'
                WHEN is_serious THEN level_source || ' ' || if(level_source = 'severity', severity, priority)
            END,
            if(is_regression, 'regression' || if(regression_source = 'words', ', by its words', ''), NULL)
        ) AS reason,
        [gravity, days_open] AS place
    FROM defects
    WHERE (is_serious OR is_regression) AND NOT is_ci_failure
    UNION ALL BY NAME
    SELECT
        'unlabelled' AS list,
        issue_id,
        format('{}% likely a defect', least(round(100 * defect_chance), 99)::INTEGER) AS reason,
        [days_open // 30, -1000 * defect_chance] AS place
    FROM defects
    WHERE defect_source = 'words' AND NOT is_untouched
    UNION ALL BY NAME
    SELECT
        'unanswered' AS list,
        issue_id,
        format('no {} in {} day{}', if(has_response IS NULL, 'assignee', 'answer'), days_open, if(days_open = 1, '', 's')) AS reason,
        [days_open // 30, gravity, -days_open] AS place
    FROM defects
    -- Where no report's comments are known, an assignee is all there is to go by.
    WHERE assignee IS NULL AND NOT is_untouched
        AND NOT coalesce(has_response, (SELECT count(has_response) > 0 OR count(assignee) = 0 FROM known))
    UNION ALL BY NAME
    SELECT
        'widespread' AS list,
        issue_id,
        concat_ws(
            ', ',
            if(votes > 0, 'votes: ' || votes, NULL),
            if(duplicates > 0, 'duplicates: ' || duplicates, NULL),
            CASE WHEN commenters > 0 THEN 'people commenting: ' || commenters WHEN commenters IS NULL AND comments > 0 THEN 'comments: ' || comments END
        ) AS reason,
        [-people] AS place
    FROM defects
    WHERE (people >= 5 OR duplicates >= 2) AND NOT is_untouched
    UNION ALL BY NAME
    SELECT
        'duplicate' AS list,
        own.issue_id,
        format('like {}, which is {}', similar_id, if(original.is_open, 'open', 'closed')) AS reason,
        [days_open] AS place,
        similar_id
    FROM open_reports AS own
    JOIN kept_similar_issues USING (issue_id)
    JOIN known AS original ON original.issue_id = similar_id
    WHERE is_likely_duplicate AND NOT is_untouched AND own.duplicate_of IS NULL
    UNION ALL BY NAME
    SELECT
        'untouched' AS list,
        issue_id,
        if(updated_at IS NULL AND comments IS NULL, 'filed on ', 'last touched on ') || touched_on AS reason,
        [gravity, touched_on - as_of] AS place
    FROM defects
    WHERE is_untouched
)

SELECT * EXCLUDE (place), row_number() OVER (PARTITION BY list ORDER BY place, issue_id) AS position FROM listed
