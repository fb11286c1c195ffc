-- One row is one report filed in a wholly observed development period, as it stood at that period's end.
-- Spellings of one platform or system are brought together.
WITH filed AS (
    SELECT
        release,
        reporter,
        lower(trim(platform)) AS hardware,
        lower(trim(os)) AS system,
        ends_before - INTERVAL 1 MICROSECOND AS ending,
        counts_as_defect(
            value_at(changes, 'type', ending, type),
            value_at(changes, 'severity', ending, severity),
            value_at(changes, 'resolution', ending, if(settled_at > ending, NULL, resolution)),
            typed_from <= ending
        ) AS is_defect
    FROM report_timelines
    JOIN tracked_periods ON created_at >= starts_on AND created_at < ends_before
    WHERE is_whole
),

hardware_names AS (
    SELECT
        hardware,
        CASE
            WHEN regexp_matches(hardware, 'amd64|x86.?64|x64|em64t') THEN 'x86_64'
            WHEN regexp_matches(hardware, '^(i[3-6]86|x86|ia.?32|pc|intel)') THEN 'x86'
            WHEN regexp_matches(hardware, 'aarch64|arm.?64') THEN 'arm64'
            WHEN regexp_matches(hardware, 'sparc|^sun') THEN 'sparc'
            WHEN regexp_matches(hardware, 'ppc|power') THEN 'powerpc'
            WHEN NOT regexp_matches(hardware, '^(all|any|other|unspecified|unknown|none)$')
                THEN nullif(regexp_extract(hardware, '[\pL\d_]+'), '')
        END AS platform
    FROM (SELECT DISTINCT hardware FROM filed)
),

system_names AS (
    SELECT
        system,
        CASE
            WHEN regexp_matches(system, '^(ms |microsoft )?win') THEN 'windows'
            WHEN regexp_matches(system, '^(mac|os.?x|darwin)') THEN 'macos'
            WHEN regexp_matches(system, 'linux|ubuntu|debian|fedora|red.?hat|rhel|centos|suse') THEN 'linux'
            WHEN regexp_matches(system, '^(sunos|solaris)') THEN 'solaris'
            WHEN NOT regexp_matches(system, '^(all|any|other|unspecified|unknown|none)$')
                THEN nullif(regexp_extract(system, '\pL+'), '')
        END AS os
    FROM (SELECT DISTINCT system FROM filed)
)

SELECT release, reporter, is_defect, platform, os
FROM filed
LEFT JOIN hardware_names USING (hardware)
LEFT JOIN system_names USING (system)
