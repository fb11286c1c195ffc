"""What each label, or each type beside labels, says that a report is."""

from collections.abc import Iterator
from datetime import timedelta

from faultcast.extractors.forge_rules.labels import (
    looks_like_defect,
    marks_a_ci_failure,
    means_defect,
    names_another_kind,
)
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection

# A label that came this much later than all that the settings list was not there when they were written.
NEWCOMER_AFTER = timedelta(days=90)
# Where no listed label is in use, one on this many reports is taken for its new name.
RENAMED_USES = 20
_MARKS = """
WITH edits AS (
    SELECT *, unnest(changes_of(changes, ['labels', 'own_type']), recursive := true) FROM known_reports
),
held AS (
    SELECT created_at, is_typed_by_labels, labels, own_type FROM known_reports
    UNION ALL
    SELECT created_at, is_typed_by_labels, if(field = 'labels', value, NULL), if(field = 'own_type', value, NULL)
    FROM (SELECT *, unnest([old_value, new_value]) AS value FROM edits)
)
SELECT mark, min(created_at), count(*), bool_or(is_typed_by_labels), bool_or(mark IS NOT DISTINCT FROM own_type)
FROM (SELECT *, unnest(marks_in(labels, own_type)) AS mark FROM held) WHERE mark <> '' GROUP BY mark
"""


def report_marks(project: Project, connection: Connection) -> Iterator[tuple[str, str]]:
    """Yield each label or type that says what a report is, with its meaning.

    That is `defect`; `new_defect`, for one that the settings do not list yet; `like_defect`, for one that they leave
    out; `other`; or `ci`.
    """
    if not project.tracker:
        return
    traits, marks = project.tracker.traits(), connection.execute(_MARKS).fetchall()
    ignored = {label.strip(" .").casefold() for label in traits.ignored_labels}
    listed = (first_used + NEWCOMER_AFTER for mark, first_used, *_ in marks if means_defect(mark, traits.defect_labels))
    new_from = max(listed, default=None)
    for mark, first_used, uses, types_reports, is_own_type in marks:
        if types_reports and means_defect(mark, traits.defect_labels):
            yield mark, "defect"
        elif marks_a_ci_failure(mark):
            yield mark, "ci"
        elif not types_reports:
            continue
        elif mark.strip(" .").casefold() in ignored:
            yield mark, "other"
        elif looks_like_defect(mark):
            is_new = first_used >= new_from if new_from else uses >= RENAMED_USES
            yield mark, "new_defect" if is_new and traits.defect_labels else "like_defect"
        elif is_own_type or names_another_kind(mark):
            yield mark, "other"
