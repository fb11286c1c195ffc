"""The report's part on whether the next release can ship."""

from collections.abc import Iterator, Sequence
from datetime import date

from faultcast.answers.areas import Area, by_area
from faultcast.answers.blocks import Text
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import SHIPPING, Part, ReportContent, Tile
from faultcast.answers.reports import report_list
from faultcast.base.rows import Row
from faultcast.questions.ready import answer
from faultcast.questions.ready.decision import HOLD
from faultcast.questions.ready.stored import stored

_MAX_LISTED = 20
_OPEN_BY_AREA = """
SELECT dimension, slice, issues.* FROM issues SEMI JOIN readiness_defects USING (issue_id)
JOIN defect_slices USING (issue_id) WHERE known_until IS NULL ORDER BY created_at, issue_id
"""


def content(tables: ProjectTables) -> ReportContent:
    """Return this question's part of a project's report."""
    rows = stored(tables)
    if not rows["readiness"] or (row := rows["readiness"][0])["decision"] is None:
        return ReportContent()
    line, is_held = answer.first_line(row), row["decision"] == HOLD
    tile = Tile(_question(row), answer.decision_word(row), line, SHIPPING, is_warning=is_held)
    parts: list[Part] = [Text(line, not row["passes"]), *answer.doubts(row)]
    parts += answer.readiness(tables, rows, _MAX_LISTED, detail=True)
    return ReportContent(tiles=[tile], sections={"Can it ship?": parts})


def area_contents(tables: ProjectTables, areas: Sequence[Area]) -> dict[Area, ReportContent]:
    """Return the coming release's open serious defects and regressions in each component or team."""
    rows = stored(tables)["readiness"]
    if not rows or ((row := rows[0])["open_serious"] is None and row["open_regressions"] is None):
        return {}
    holding = by_area(tables.rows(_OPEN_BY_AREA))
    whole = f"Can the release as a whole ship? {answer.decision_word(row)}."
    contents = {}
    for area in areas:
        own = holding[area.key]
        note = f"Of its serious defects and regressions, in this {area.kind}. {whole}"
        tile = Tile(
            _question(row),
            f"{len(own) or 'None'} open",
            note,
            SHIPPING,
            is_warning=bool(own) and row["decision"] == HOLD,
        )
        parts: list[Part] = [Text("Its open serious defects and regressions, the oldest first.")]
        listed = {"Can it ship?": [*parts, *report_list(own, _MAX_LISTED)]} if own else {}
        contents[area] = ReportContent(tiles=[tile], sections=listed)
    return contents


def news(tables: ProjectTables, since: date) -> Iterator[Text]:
    """Yield how the coming release's verdict and open serious defects have moved since a day."""
    query = "FROM readiness WHERE as_of <= ? AND as_of > ?::DATE - 7 ORDER BY as_of DESC LIMIT 1"
    for now, before in zip(stored(tables)["readiness"], tables.rows(query, since, since), strict=False):
        if now["release"] != before["release"]:
            continue
        if now["verdict"] and before["verdict"] and now["verdict"] != before["verdict"]:
            yield Text(f"{answer.title(now)} looked {answer.VERDICTS[before['verdict']]} on {before['as_of']}.")
        if None not in (counts := (before["open_serious"], now["open_serious"])) and counts[0] != counts[1]:
            yield Text(f"{answer.title(now)}'s open serious defects went from {counts[0]:,} to {counts[1]:,}.")


def _question(row: Row) -> str:
    return f"Can {'the next release' if row['release'] == 'next' else row['release']} ship?"
