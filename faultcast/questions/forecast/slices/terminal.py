"""`faultcast forecast` with --by or --months."""

from collections.abc import Iterator
from datetime import date

from faultcast.answers.blocks import Block, Heading, Text
from faultcast.answers.caveats.doubts import OF_DEFECTS, OF_TEAMS, log_doubts
from faultcast.answers.options import Format
from faultcast.answers.output import show_blocks, show_table
from faultcast.answers.preface import preface
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.questions.forecast.slices import answer
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home

MAX_MONTHS = 12


def show_span(
    home: Home, name: str, by: str | None, months: int | None, start: date | None, detail: bool, output_format: Format
) -> None:
    """Print the forecast of one span of months."""
    tables = ProjectTables(home, name)
    rows = span_rows(home, tables, months, start)
    if output_format is Format.table:
        show_blocks(_span_answer(tables, rows, by, detail))
        return
    log_doubts(tables.connection, OF_DEFECTS)
    chosen = chosen_rows(rows, by)
    show_table("slice_forecasts", chosen, output_format, [answer.lacking(by).text] if by and not chosen else [])


def span_rows(home: Home, tables: ProjectTables, months: int | None, start: date | None) -> list[Row]:
    """Return every slice's forecast for so many months from `start`'s: by default the coming quarter."""
    months = answer.QUARTER if months is None else months
    if not (coming := answer.stored(tables, 1)):
        return []
    origin = coming[0]["origin"]
    first = (start.year - origin.year) * 12 + start.month - origin.month if start else 0
    if first < 0 or months < 1 or first + months > MAX_MONTHS:
        raise UsageError(f"The span must lie within the {MAX_MONTHS} whole months from {origin:%B %Y}.")
    query = "FROM slice_forecasts WHERE months = ? AND origin = ?"
    if rows := tables.rows(query, months, start.replace(day=1) if start else origin):
        return rows
    from faultcast.jobs.defect_history import planned_dates, read_history
    from faultcast.jobs.slice_history import read_slices
    from faultcast.questions.forecast.slices.rows import slice_rows

    history = read_history(tables.connection)
    assert history
    planned = planned_dates(tables.connection, load_project(home, tables.name).forecast.planned_releases, history.today)
    found = slice_rows(history, read_slices(tables.connection), [(first, months)], planned)
    return [{"project": tables.name} | row for row in found]


def chosen_rows(rows: list[Row], by: str | None) -> list[Row]:
    """Return one dimension's rows, or with none the total's."""
    return answer.in_order(rows, by) if by else [row for row in rows if row["dimension"] == "all"]


def _span_answer(tables: ProjectTables, rows: list[Row], by: str | None, detail: bool) -> Iterator[Block]:
    """Yield the forecast of one span: in all, and by a dimension if one is given."""
    what = f"defects by {by}" if by else "all defects"
    yield Heading(f"{tables.name}: {what}, as of {tables.observation['as_of']}")
    yield from (*preface(tables, rests_on=OF_DEFECTS + OF_TEAMS if by == "team" else OF_DEFECTS), *answer.total(rows))
    if rows:
        if by:
            yield from answer.table(tables, rows, by, None if detail else answer.SHOWN)
        if chosen_rows(rows, by):
            yield Heading("How far to trust this")
            yield from answer.record(tables, answer.leading_dimension(rows, by or "all"))
    elif tables.rows("FROM inflow_forecasts WHERE as_of = ? LIMIT 1", tables.observation["as_of"]):
        yield Text(f"This has not been worked out yet. Run `faultcast run {tables.name}`.", is_warning=True)
