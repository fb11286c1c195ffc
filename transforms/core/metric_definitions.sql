-- One row is one predictor. A name that ends in a word in capitals stands for one metric for each list, platform or system.
WITH sizes (metric, unit, meaning) AS (
    VALUES
        ('commits', 'commits', 'Commits'),
        ('deltas', 'changes', 'Changes of one file by one commit'),
        ('lines_added', 'lines', 'Lines added'),
        ('lines_deleted', 'lines', 'Lines deleted'),
        ('files_touched', 'files', 'Distinct files changed')
),

splits (prefix, words) AS (
    VALUES ('', ''), ('source_', ', counting source files only'), ('other_', ', counting other files only')
),

measures AS (
    SELECT unnest(getvariable('measures'), recursive := true)
),

summaries (suffix, words) AS (
    VALUES ('', 'Summed over the files: '), ('_mean', 'The mean file''s: '), ('_max', 'The highest file''s: ')
)

SELECT *
FROM (
    VALUES
        ('files', 'product', 'code', 'files', 'Source files at the release''s tag.'),
        ('period_days', 'process', 'releases', 'days', 'The length of the development period.'),
        ('authors', 'process', 'history', 'people', 'Commit authors, without bots.'),
        ('new_authors', 'process', 'history', 'people', 'Those whose first commit is in the period.'),
        ('author_concentration', 'process', 'history', 'share', 'The sum of the squares of the authors'' shares of the commits.'),
        ('fixes', 'process', 'history', 'commits', 'Commits that are fixes.'),
        ('development_defects', 'process', 'tracker', 'defects', 'Defects filed against this release before it shipped.'),
        ('open_defects', 'process', 'tracker', 'defects', 'The backlog of defects as the release''s day began.'),
        ('defects', 'usage', 'tracker', 'defects', 'Defects filed in the period, against any release or none.'),
        ('other_reports', 'usage', 'tracker', 'reports', 'Reports filed in the period that are not defects.'),
        ('reporters', 'usage', 'tracker', 'people', 'Distinct reporters in the period.'),
        ('downloads', 'usage', 'tracker', 'downloads', 'Downloads of the previous release''s files from the forge, by the period''s end.'),
        ('messages:LIST', 'usage', 'mail', 'messages', 'Messages to a list that is not about hardware.'),
        ('threads:LIST', 'usage', 'mail', 'threads', 'Its threads that had a message.'),
        ('senders:LIST', 'usage', 'mail', 'people', 'Its distinct senders.'),
        ('ttff', 'usage', 'usage', 'days', 'Time to first failure in the last beta, over 30 days of use before the release.'),
        ('ttff_censored', 'usage', 'usage', 'days', 'The same, allowing for users who have not failed.'),
        ('far', 'usage', 'usage', 'index', 'That beta''s failure accumulation rating.'),
        ('ofr', 'usage', 'usage', 'index', 'Its overall failure rating.'),
        ('mtbf', 'usage', 'usage', 'days', 'Its days of use per failure.'),
        ('avt', 'usage', 'usage', 'days', 'Its mean days of use per user.'),
        ('hardware_messages:LIST', 'configuration', 'mail', 'messages', 'Messages to a list about one kind of hardware.'),
        ('defects_platform:NAME', 'configuration', 'tracker', 'defects', 'Defects filed in the period on that hardware; null if most name none.'),
        ('defects_os:NAME', 'configuration', 'tracker', 'defects', 'Defects filed in the period on that operating system; null if most name none.')
) AS listed (metric, family, source, unit, meaning)
UNION ALL
SELECT prefix || metric, 'process', 'history', unit, meaning || ' in the period' || words || '.'
FROM sizes, splits
UNION ALL
SELECT
    name || suffix,
    'product',
    'code',
    CASE
        WHEN regexp_matches(name, 'lines$|span$|^inline') THEN 'lines'
        WHEN name LIKE '%characters' THEN 'bytes'
        WHEN regexp_matches(name, 'length$|volume|effort|level|bandwidth|nesting') THEN 'index'
        ELSE 'count'
    END,
    words || meaning
FROM measures, summaries
WHERE suffix = '' OR regexp_matches(name, '^code_lines$|cyclomatic|nesting|bandwidth|^statements|functions|volume|effort|level|span')
