-- Definitions that several queries share.

CREATE MACRO is_listed(text, setting) AS
    coalesce(list_contains(getvariable(setting), lower(trim(text, ' .'))), false);

CREATE MACRO is_defect_type(type) AS is_listed(type, 'defect_types') OR coalesce(
    regexp_matches(lower(type), getvariable('defect_type_pattern')) AND NOT regexp_matches(lower(type), getvariable('other_type_pattern')),
    false
);

CREATE MACRO is_source(path) AS is_listed(regexp_extract(path, '\.([^./]+)$', 1), 'source_extensions');

-- Records are cut only at an as_of that was asked for. The default one is where the tracker's reports end, and its
-- later resolutions, commits and mail are still part of the record. Whatever feeds a model is cut at either.
CREATE MACRO last_instant() AS
    coalesce((getvariable('as_of')::DATE + 1) - INTERVAL 1 MICROSECOND, TIMESTAMP '9999-12-31');

CREATE MACRO numbers_in(text) AS
    list_transform(regexp_extract_all(text, '\d+'), lambda digits: digits::DOUBLE);

-- The numbers of the version in a text, without those of a name before it or a suffix after it.
CREATE MACRO version_numbers(text) AS
    numbers_in(coalesce(nullif(regexp_extract(text, '\d+(\.\d+)+'), ''), regexp_extract(text, '\d+')));

-- The product's name before a version's number, such as the agent of agent-1.0, without words such as "release".
CREATE MACRO product_in(version) AS trim(regexp_replace(
    regexp_replace(lower(regexp_extract(version, '^(.*?)\d+\.\d', 1)), '[^\pL\d]+', ' ', 'g'),
    '\b(v|r|rel|releases?|ver|version|stable|branch|build|rc|alpha|beta|pre|before|after)\b', '', 'g'
));

-- A list of versions with no number, but a word for the main branch or its builds, such as RC2. An alias of that word comes first.
CREATE MACRO is_development(versions) AS coalesce(
    regexp_matches(
        lower(versions),
        '(^|\|) *(\w+[- /])?(trunk|master|main|head|nightly|nightlies|dev|devel|development|snapshot|git|svn|cvs|unreleased|canary|rc ?\d)'
        || '( \([^|]*\)| branch| builds?| version)? *($|\|)'
    ) AND NOT list_has_any(string_split(lower(versions), '|'), getvariable('alias_names')),
    false
);

-- The line of a list of versions. A development build's is `next`, unless there has been no release for it to follow.
CREATE MACRO line_meant(numbered_line, versions, follows_a_release) AS
    coalesce(numbered_line, if(follows_a_release AND is_development(versions), 'next', NULL));

-- A line by its name: `next` gets that of the row of next_releases beside it.
CREATE MACRO named(line, next_release) AS if(line = 'next', next_release, line);

-- Whether a version's numbers are of the same x.y as a known one's, or one of the next two, or the next x.0.
CREATE MACRO is_just_ahead(own, known) AS
    (own[1] = known[1] AND own[2] - known[2] BETWEEN 0 AND 2) OR (own[1] = known[1] + 1 AND own[2] = 0);

-- The line that a version's text names, by the settings' granularity or pattern; null if it names none.
CREATE MACRO line_in(text) AS nullif(
    CASE getvariable('granularity')
        WHEN 'pattern' THEN coalesce(
            nullif(regexp_extract(text, '(' || getvariable('pattern') || ')()', 2), ''),
            regexp_extract(text, getvariable('pattern'))
        )
        WHEN 'major' THEN coalesce(nullif(regexp_extract(text, '(\d+)\.\d', 1), ''), regexp_extract(text, '\d+'))
        WHEN 'patch' THEN regexp_replace(regexp_extract(text, '\d+\.\d+(\.\d+)?'), '^(\d+\.\d+)$', '\1.0')
        ELSE regexp_extract(text, '\d+\.\d+')
    END,
    ''
);

CREATE MACRO alias_of(text) AS getvariable('alias_meanings')[list_position(getvariable('alias_names'), lower(trim(text)))];

-- A version with a number in place of a code name, if the aliases give one.
CREATE MACRO numbered(text) AS if(line_in(text) IS NULL, coalesce(alias_of(text), text), text);

-- The release that a version belongs to, by all of the project's rules; null if none. An alias of the whole version
-- comes before one of its line. An alias that is itself no version is the release's name as it stands.
CREATE MACRO release_in(text) AS nullif(
    [
        coalesce(alias_of(version), alias_of(line_in(version)), line_in(version), alias_of(text))
        FOR version IN [numbered(text)]
    ][1],
    ''
);

-- Markers count as words of their own, so that express-4.0 and source-1.2 are final.
CREATE MACRO is_prerelease(text) AS regexp_matches(
    lower(text),
    '(^|[^a-z])(alpha|beta|rc|cr|pre|prerelease|preview|candidate|dev|devel|snapshot|nightly|branchpoint|canary|next|insiders?|milestone|ea)([^a-z]|$)'
    || '|\d[-._ ]?[abm]\d|\d(c|\.pr)\d|^\D*\d+\.\d+(\.0)?[ab]$'
);

CREATE MACRO month_start(released_on, month) AS (released_on + to_months((month - 1)::INTEGER))::DATE;

CREATE MACRO month_of(released_on, day) AS
    date_diff('month', released_on, day)
    + (month_start(released_on, date_diff('month', released_on, day) + 1) <= day)::INTEGER;

-- What a report's field held at an instant: the value that the next change replaced, else today's.
CREATE MACRO changes_after(changes, name, instant) AS
    list_filter(changes, lambda change: change.field = name AND change.changed_at > instant);

CREATE MACRO changes_later(changes, name, instant) AS coalesce(len(changes_after(changes, name, instant)) > 0, false);

CREATE MACRO value_at(changes, name, instant, present) AS
    if(changes_later(changes, name, instant), changes_after(changes, name, instant)[1].old_value, present);

-- Whether a row of report_states is how its report stood as a day began.
CREATE MACRO holds_before(since, until, day) AS since < day AND coalesce(until >= day, true);

CREATE MACRO marks_in(labels, own_type) AS string_split(concat_ws('|', labels, own_type), '|');

CREATE MACRO type_by_marks(labels, own_type, defect_marks) AS
    if(list_has_any(marks_in(labels, own_type), defect_marks), 'bug', 'other');

-- What a field holds until somebody fills it in.
CREATE MACRO is_placeholder(text) AS
    coalesce(lower(text) IN ('none', 'issue', 'unknown', 'unspecified', 'untriaged', '--'), true);

-- When a report was last resolved, as its history showed at an instant. Null if it was open then.
CREATE MACRO last_change(changes, name, instant) AS
    list_filter(changes, lambda change: change.field = name AND change.changed_at <= instant)[-1].changed_at;

CREATE MACRO resolved_as_at(changes, resolved_at, instant) AS
    CASE
        WHEN changes_after(changes, 'resolution', instant)[1].old_value IS NOT NULL
            THEN last_change(changes, 'resolution', instant)
        -- GNATS has no resolutions: a report that was closed then, and reopened since, dates from that closing.
        WHEN getvariable('closed_means_fixed') AND changes_later(changes, 'status', instant)
            THEN if(changes_after(changes, 'status', instant)[1].old_value = 'closed', last_change(changes, 'status', instant), NULL)
        WHEN resolved_at <= instant THEN resolved_at
    END;

CREATE MACRO counts_as_fixed(resolution, status, is_defect) AS
    is_listed(coalesce(resolution, status), 'fixed_resolutions')
    OR coalesce(getvariable('closed_means_fixed') AND status = 'closed' AND is_defect, false);

CREATE MACRO repair_outcome(created_at, closed_at, resolution, status, is_fixed) AS
    CASE
        WHEN closed_at < created_at THEN 'unknown'
        WHEN is_listed(resolution, 'moved_resolutions') THEN if(closed_at IS NULL, 'open', 'moved')
        -- Some trackers keep the old closing date when a report is opened again.
        WHEN resolution IS NULL AND lower(status) IN ('reopened', 'open', 'new') THEN 'open'
        WHEN closed_at IS NOT NULL THEN if(is_fixed, 'repaired', 'closed')
        WHEN is_fixed OR resolution IS NOT NULL OR lower(status) IN ('closed', 'resolved', 'verified') THEN 'unknown'
        ELSE 'open'
    END;

CREATE MACRO label_fields(fields) AS
    [fields.component, fields.severity, fields.priority, fields.team, fields.os, fields.platform];

CREATE MACRO changes_of(changes, names) AS list_filter(changes, lambda change: list_contains(names, change.field));

CREATE MACRO times_of(changes) AS list_transform(changes, lambda change: change.changed_at);

-- Some workflows reopen a report and leave its resolution. A status and a resolution that change together count once.
CREATE MACRO is_reopening(change) AS CASE change.field
    WHEN 'resolution' THEN change.old_value IS NOT NULL AND change.new_value IS NULL
    WHEN 'status' THEN lower(change.new_value) = 'reopened'
        OR (getvariable('closed_means_fixed') AND change.old_value = 'closed' AND change.new_value <> 'closed')
END;

CREATE MACRO count_reopenings(changes) AS
    list_unique(times_of(list_filter(changes, lambda change: is_reopening(change))));

CREATE MACRO first_few(texts) AS
    array_to_string(list_transform(texts[:8], lambda text: '"' || text || '"'), ', ') || if(len(texts) > 8, ' and others', '');

CREATE MACRO only_so_many(number) AS if(number = 0, 'none', 'only ' || number);

CREATE MACRO percent(share) AS round(100 * share)::INTEGER || '%';

-- A report's components, each by its present name.
CREATE MACRO component_names(components) AS list_distinct(list_transform(
    string_split(components, '|'),
    lambda name: coalesce(
        getvariable('new_component_names')[list_position(getvariable('old_component_names'), lower(trim(name)))],
        trim(name)
    )
));

-- A subject or a title without what a backport or a forge adds to it.
CREATE MACRO gist_of(text) AS
    trim(regexp_replace(lower(text), '\[[^\]]*\]|\([^)]*\)|(backport|cherry.?pick)\w*( of)?( pr)?( #\d+)?( on branch \S+)?:?', '', 'g'), ' :"');

-- The name of the report that a citation means, in capitals. extractors/vcs/citations.py explains the forms.
CREATE MACRO report_cited(written, own_repositories) AS upper(CASE
    WHEN starts_with(written, 'pull/') THEN written[6:]
    WHEN starts_with(written, 'key/') THEN written[5:]
    WHEN list_contains(own_repositories, split_part(written, '#', 1)) THEN split_part(written, '#', 2)
    ELSE written
END);

-- One spelling of a whole version: v1.4.0 and 1.4 are alike.
CREATE MACRO plain_version(text) AS regexp_replace(lower(regexp_extract(text, '\d.*')), '(\.0)+$', '');

-- A commit that lays code out anew, and changes nothing that it does. A small one may be a fix to the product's own formatting.
CREATE MACRO is_reformatting(subject, files) AS regexp_matches(
    lower(subject),
    '\b(re-?format\w*|re-?indent\w*|(run|apply|use|with) (black|prettier|rustfmt|gofmt|clang.format|ruff format|spotless|uncrustify)|cargo fmt)\b'
) OR (files >= 10 AND regexp_matches(lower(subject), '\b(formatting|format (the )?(code|sources?|files|all)|whitespace|indentation|(code|coding) style|line endings)\b'));
