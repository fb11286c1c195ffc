"""The report's part on whether the next release can ship."""

from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import ReportContent, Tile
from faultcast.questions.ready import answer
from faultcast.questions.ready.reports_so_far import reports_text

_MAX_LISTED = 50


def content(tables: ProjectTables) -> ReportContent:
    """Return this question's part of a project's report."""
    rows = answer.stored(tables)
    if not rows["readiness"] or (row := rows["readiness"][0])["reports"] is None:
        return ReportContent()
    counts = {"serious": row["open_serious"], "regressions": row["open_regressions"]}
    still_open = ", ".join(f"{name} {count:,}" for name, count in counts.items() if count is not None)
    note = reports_text(row) if row["tracker_verdict"] else answer.verdict_text(row).text
    tile = Tile(
        f"Can {'the next release' if row['release'] == 'next' else row['release']} ship?",
        answer.VERDICTS[row["verdict"]].capitalize() if row["verdict"] else "Not known",
        f"{note} Open: {still_open}." if still_open and row["reports"] else note,
        position=0,
        is_warning=row["verdict"] == "worse" or bool(row["broken_limits"]),
    )
    return ReportContent(tiles=[tile], sections={"Can it ship?": [*answer.readiness(tables, rows, _MAX_LISTED)]})
