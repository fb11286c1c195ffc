-- One row is one version of another product that shares the tracker, such as agent-1.0 beside server-1.0.
-- The project's own is the one that came first among those with many reports. Another name is another product if its
-- versions of the same numbers came out at other times, or if its numbers and dates do not fit in among the first's.
WITH mentions AS (
    SELECT trim(unnest(string_split(versions, '|'))) AS version, created_at::DATE AS day, false AS is_dated FROM reports
    UNION ALL
    SELECT trim(version), released_on, true
    FROM raw_releases
    WHERE origin IN ('file', 'tracker') AND other_series IS NULL AND released_on <= last_instant()
),

versions AS (
    SELECT version, is_dated, product_in(version) AS product, version_numbers(version)[:2] AS line, min(day) AS day, count(*) AS mentions
    FROM mentions
    WHERE getvariable('granularity') <> 'pattern' AND regexp_matches(version, '\d\.\d') AND alias_of(version) IS NULL
    GROUP BY version, is_dated
),

-- Where no source dates a line, its first report does, if it has several.
lines AS (
    SELECT
        product, line, bool_or(is_dated) AS is_dated, sum(mentions) AS mentions,
        coalesce(min(day) FILTER (is_dated), min(day)) AS day
    FROM versions
    GROUP BY product, line
    HAVING bool_or(is_dated) OR sum(mentions) >= 2
),

own AS (
    SELECT product
    FROM (SELECT product, sum(mentions) AS mentions, min(day) AS day FROM lines GROUP BY product)
    QUALIFY mentions >= max(mentions) OVER () / 2
    ORDER BY product = getvariable('own_repository') DESC, product = '' DESC, day, product
    LIMIT 1
),

pairs AS (
    SELECT
        other.product, other.line = ours.line AS is_same_line, other.is_dated AND ours.is_dated AS is_sure,
        if(other.line < ours.line, 1, -1) * (other.day - ours.day) AS days_out_of_order, abs(other.day - ours.day) AS days_apart
    FROM lines AS other, lines AS ours, own
    WHERE ours.product = own.product AND other.product NOT IN (own.product, '')
),

others AS (
    SELECT product
    FROM pairs
    GROUP BY product
    HAVING if(
        bool_or(is_same_line),
        avg((days_apart > if(is_sure, 30, 120))::INTEGER) FILTER (is_same_line) > 0.5 AND sum(if(is_sure, 2, 1)) FILTER (is_same_line) >= 2,
        avg((days_out_of_order > 30)::INTEGER) FILTER (is_sure) >= 0.25
    )
)

SELECT DISTINCT version, product
FROM (
    SELECT version FROM versions
    UNION SELECT trim(version) FROM raw_plans
    UNION SELECT trim(unnest(string_split(fix_versions, '|'))) FROM (SELECT DISTINCT fix_versions FROM reports)
)
JOIN others ON product = product_in(version)
