"""What one project's labels, severities, priorities and systems mean: by its settings, and else by guessing."""

from collections.abc import Iterator

from faultcast.extractors.forge_rules.labels import has_defect_mark
from faultcast.extractors.meanings.label_roles import OWN_FIELDS, LabelEvidence, LabelRole, guess_roles, name_in
from faultcast.extractors.meanings.levels import Grade, level_of, means_no_level, place_on_scale
from faultcast.extractors.meanings.systems import common_name, platform_in, system_in
from faultcast.extractors.meanings.words import is_among, split_prefix
from faultcast.settings.report_sections import LABEL_LISTS, LabelRoles
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection

_LABEL_USE = """
SELECT
    labels,
    coalesce(own_type, type),
    resolution IS NULL AND resolved_at IS NULL,
    resolution IS NOT NULL AND NOT is_listed(resolution, 'fixed_resolutions'),
    count(*)
FROM known_reports GROUP BY ALL
"""
_PAST_LABELS = """
SELECT DISTINCT unnest(string_split(concat_ws('|', old_value, new_value), '|'))
FROM (SELECT unnest(changes_of(changes, ['labels']), recursive := true) FROM known_reports)
"""
_FOLDERS = """
SELECT DISTINCT regexp_replace(path, '/?[^/]*$', '')
FROM (SELECT unnest(files).path AS path FROM raw_commits WHERE committed_at <= last_instant())
"""
_VALUES = """
SELECT DISTINCT unnest(['severity', 'priority', 'os', 'platform']), unnest([severity, priority, os, platform])
FROM reports
UNION
SELECT field, unnest([old_value, new_value])
FROM (SELECT unnest(changes, recursive := true) FROM reports) WHERE field IN ('severity', 'priority', 'os', 'platform')
"""


def label_meanings(project: Project, connection: Connection) -> Iterator[tuple[object, ...]]:
    """Yield each label with each of its roles, the value that it gives, that value's level, and why it was guessed."""
    evidence = _label_evidence(connection)
    listed = {label: _listed_roles(project.labels, label) for label in evidence.used}
    guesses = {}
    if project.labels.guess and not all(listed.values()):
        guesses = guess_roles(evidence, lambda: [path for (path,) in connection.execute(_FOLDERS).fetchall()])
    for label, roles in listed.items():
        guess = None if roles else guesses.get(label)
        for role in roles or [guess.role if guess else "other"]:
            level = graded(project, label, role)[0] if role in ("severity", "priority") else None
            yield label, role, _value_of(label, role), level, guess and guess.reason


def value_meanings(project: Project, connection: Connection) -> Iterator[tuple[object, ...]]:
    """Yield each system and platform with its common name, and each severity and priority with its level."""
    for field, written in connection.execute(_VALUES).fetchall():
        if written and field in {"os", "platform"}:
            yield field, written, common_name(written, field), None, False
        elif written:
            yield field, written, None, *graded(project, written, field)


def _listed_roles(settings: LabelRoles, label: str) -> list[LabelRole]:
    """Return the roles that the settings give a label. A list that has its whole name beats one with a *."""
    lists: dict[LabelRole, tuple[str, ...]] = {role: getattr(settings, name) for role, name in LABEL_LISTS.items()}
    named = [role for role, listed in lists.items() if label.casefold() in map(str.casefold, listed)]
    return named or [role for role, listed in lists.items() if is_among(label, listed)]


def _label_evidence(connection: Connection) -> LabelEvidence:
    evidence = LabelEvidence()
    counts = ", ".join(f"count({name})" for name in OWN_FIELDS)
    (filled,) = connection.execute(f"SELECT {counts} FROM known_reports").fetchall()
    past = [label for (label,) in connection.execute(_PAST_LABELS).fetchall() if label]
    evidence.own_fields = {name for name, count in zip(OWN_FIELDS, filled, strict=True) if count}
    evidence.used.update(dict.fromkeys(past, 0))
    for labels, kind, *outcome_and_count in connection.execute(_LABEL_USE).fetchall():
        evidence.count(labels, has_defect_mark(labels, kind), *outcome_and_count)
    for label, description, colour in connection.execute(
        "SELECT label, description, colour FROM raw_labels"
    ).fetchall():
        if label in evidence.used:
            evidence.declare(label, description, colour)
    return evidence


def _value_of(label: str, role: LabelRole) -> str:
    if role in {"os", "platform"}:
        rest = split_prefix(label)[1]
        return (system_in(rest) if role == "os" else platform_in(rest)) or rest
    return name_in(label) if role in {"area", "team"} else label


def graded(project: Project, text: str, grade: Grade) -> tuple[int | None, bool]:
    """Return a severity's or priority's place on the scale, and whether it has none because it is not understood."""
    own = dict(project.tracker.traits().levels if project.tracker and grade == "severity" else ())
    chosen = own | {written.casefold(): level for written, level in project.defects.levels.items()}
    level = chosen.get(text.casefold()) or level_of(text, grade)
    if level is None or level == "none":
        return None, level is None and not means_no_level(text)
    return place_on_scale(level), False
