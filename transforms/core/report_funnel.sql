-- One row is one year's reports, counted at each step on the way to a release's forecast.
SELECT
    year(day) AS year,
    count(*) AS reports,
    count_if(is_unclassified) AS unclassified,
    count_if(is_defect) AS defects,
    count_if(has_version) AS with_version,
    count_if(has_dated_release) AS with_dated_release,
    count_if(is_by_date) AS by_date,
    count_if(has_unusable_version) AS with_unusable_version
FROM report_steps
GROUP BY year
