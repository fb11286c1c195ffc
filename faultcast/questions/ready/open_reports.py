"""Sorts the open reports into those that stand in a release's way, and those that do not.

A defect is in the release's code if it names the release, or was filed since the one before, whichever version it
names. It is out of the way once it is put off to a later milestone.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from faultcast.base.rows import Row
from faultcast.extractors.meanings.levels import means_no_level
from faultcast.jobs.open_reports import IS_OPEN, MOST_PRESSING
from faultcast.models.forecast.history import NEXT
from faultcast.questions.ready.target import Target, numbers_of
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection, records

_SOME_DAY = re.compile(r"backlog|future|later|icebox|some ?day|unplanned|unscheduled|long.?term|wish ?list", re.I)
_OPEN = f"""
WITH named AS (
    SELECT
        issue_id,
        list([release, versions]) FILTER (role = 'found_in') AS found_in,
        list([release, versions]) FILTER (role = 'fix_in') AS fix_in
    FROM issue_releases GROUP BY issue_id
)
SELECT
    issue_id, issues.created_at, is_defect, defect_source, level, is_ci_failure, fix_versions, found_in, fix_in,
    coalesce(is_serious, false) AS is_serious, coalesce(is_regression, false) AS is_regression,
    coalesce(severity, priority) AS grade
FROM issues LEFT JOIN repair_times USING (issue_id) LEFT JOIN named USING (issue_id)
WHERE {IS_OPEN} ORDER BY {MOST_PRESSING.replace("created_at", "issues.created_at")}
"""
_HABITS = """
SELECT
    count(is_serious) > 0 AS grades, count(is_regression) > 0 AS marks,
    count(*) FILTER (is_defect AND level_source <> 'words') >= 0.8 * count(*) FILTER (is_defect) AS grades_nearly_all,
    (SELECT count(*) FROM rejects WHERE source = 'tracker') AS unreadable
FROM issues
"""
_SINCE_CANDIDATE = f"""
SELECT issue_id FROM issues WHERE is_defect AND NOT is_ci_failure AND created_at >= ?
ORDER BY resolution IS NOT NULL, {MOST_PRESSING}
"""


@dataclass(frozen=True)
class OpenReports:
    """A release's counts as columns of `readiness`, its serious defects and regressions, and its other lists."""

    counts: Row
    in_the_way: list[Row]
    items: list[Row]


def sort_open_reports(connection: Connection, project: Project, target: Target) -> OpenReports:
    """Return what is open, for one release or patch."""
    (habits,), reports = records(connection, _HABITS), records(connection, _OPEN)
    present = [row for row in reports if not _is_put_off(row, target)]
    own = [row for row in present if _is_in_the_code(row, target)]
    # Whoever calls an untyped report a blocker has said enough.
    defects = [row for row in own if row["is_defect"] or (_is_untyped(row) and row["level"] == "blocker")]
    in_the_way, listed = [row for row in defects if _is_serious_or_regression(row)], {row["issue_id"] for row in own}
    older = [
        row for row in present if row["is_defect"] and _is_serious_or_regression(row) and row["issue_id"] not in listed
    ]
    milestone = [row for row in reports if _names(row["fix_in"], target)]
    candidate, since_candidate = _since_first_candidate(connection, target)
    counts = {
        "open_defects": len(defects),
        "open_blockers": sum(row["level"] == "blocker" for row in defects) if habits["grades"] else None,
        "open_serious": sum(row["is_serious"] for row in defects) if habits["grades"] else None,
        "open_regressions": sum(row["is_regression"] for row in defects) if habits["marks"] else None,
        "put_off": sum(
            row["is_defect"] and _is_serious_or_regression(row) and _is_put_off(row, target) for row in reports
        ),
        "unreadable_reports": habits["unreadable"],
        "ungraded_reports": sum(_ungraded(own, project, habits["grades_nearly_all"])),
        "unknown_levels": sum(_ungraded(own, project, counts_blanks=False)),
    }
    lists = {"older": older, "milestone": milestone, "since_candidate": since_candidate}
    items = [
        {"list": name, "position": place, "issue_id": row["issue_id"]}
        for name, rows in lists.items()
        for place, row in enumerate(rows, 1)
    ]
    return OpenReports(counts | candidate, in_the_way, items)


def _is_serious_or_regression(report: Row) -> bool:
    return bool(report["is_serious"] or report["is_regression"])


def _is_untyped(report: Row) -> bool:
    return report["defect_source"] in {None, "words"}


def _names(named: list[list[str]] | None, target: Target) -> bool:
    """Say whether the release, or just that patch, is among some releases that each have their versions as written."""
    versions = [each for release, written in named or () if release == target.name for each in written.split("|")]
    return any(not target.patch or numbers_of(each) == numbers_of(target.patch) for each in versions)


def _is_put_off(report: Row, target: Target) -> bool:
    """Say whether a report's only milestones are later ones. With no name for the release, no number is later."""
    if _names(report["fix_in"], target):
        return False
    if not report["fix_in"]:
        return bool(_SOME_DAY.search(report["fix_versions"] or ""))
    planned = [_numbers(release, each) for release, written in report["fix_in"] for each in written.split("|")]
    return target.name != NEXT and min(planned) > numbers_of(target.patch or target.name)


def _numbers(release: str, version: str) -> tuple[int, ...]:
    """Return a version's numbers, or its release's if it is an alias such as a code name."""
    own, of_release = numbers_of(version), numbers_of(release)
    return own if own[: len(of_release)] == of_release else of_release


def _is_in_the_code(report: Row, target: Target) -> bool:
    if _names(report["found_in"], target) or _names(report["fix_in"], target):
        return True
    # A patch has none of the code that only later releases have.
    found_in = [numbers_of(release) for release, _ in report["found_in"] or ()]
    if report["is_ci_failure"] or (target.patch and found_in and min(found_in) > numbers_of(target.name)):
        return False
    return not target.previous_on or bool(report["created_at"].date() >= target.previous_on)


def _ungraded(reports: list[Row], project: Project, counts_blanks: bool) -> Iterator[bool]:
    """Say of each report whether it may be a serious defect, for all that can be told."""
    no_level = {written.casefold() for written, level in project.defects.levels.items() if level == "none"}
    for row in reports:
        if not row["is_defect"]:
            yield counts_blanks and _is_untyped(row) and row["level"] == "critical"
        elif not row["level"] and (grade := row["grade"] or "").casefold() not in no_level:
            yield counts_blanks or bool(grade and not means_no_level(grade))


def _since_first_candidate(connection: Connection, target: Target) -> tuple[Row, list[Row]]:
    """Return the first release candidate's name and day, or else the first beta's, and the defects filed since."""
    early = records(connection, "FROM dated_versions WHERE release = ? AND is_prerelease", target.name)
    early = [row for row in early if not target.patch or numbers_of(row["version"]) == numbers_of(target.patch)]
    if not early:
        return {}, []
    first = min(early, key=lambda row: ("rc" not in row["version"].lower(), row["released_on"], row["version"]))
    candidate = {"first_candidate": first["version"], "first_candidate_on": first["released_on"]}
    return candidate, records(connection, _SINCE_CANDIDATE, first["released_on"])
