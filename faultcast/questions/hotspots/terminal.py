"""`faultcast hotspots`."""

from pathlib import Path

from faultcast.answers.blocks import Block, Heading, Text, more_with_detail
from faultcast.answers.caveats.doubts import OF_DEFECTS
from faultcast.answers.options import AnswerFormat
from faultcast.answers.output import show_answer, show_records, show_table
from faultcast.answers.preface import preface
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.errors import UsageError
from faultcast.questions.hotspots import answer, change
from faultcast.storage.home import Home

SHOWN, SHOWN_IN_DETAIL = 8, 20


def show_hotspots(
    home: Home, name: str, model: str | None, top: int | None, paper: bool, detail: bool, output_format: AnswerFormat
) -> None:
    """Print the answer of `faultcast hotspots`."""
    tables = ProjectTables(home, name)
    shown = None if output_format.of_rows else SHOWN_IN_DETAIL if detail else SHOWN
    rows = answer.ranked(tables, model or answer.DEFAULT_MODEL, top or shown)
    if not rows and answer.ranked(tables, limit=1):
        models = [row["model"] for row in tables.rows("SELECT DISTINCT model FROM module_risk ORDER BY 1")]
        raise UsageError(f"There is no ranking by {model!r}. The models are: {', '.join(models)}.")
    if row_format := output_format.of_rows:
        table, records = ("hotspot_fits", tables.rows("FROM hotspot_fits")) if paper else ("module_risk", rows)
        notes = [*answer.left_out(tables), *tables.notes("hotspots"), *answer.poor_record(tables)]
        show_table(table, records, row_format, notes)
        return
    blocks: list[Block] = [Heading(f"{name}: hotspots as of {tables.observation['as_of'] or 'no date'}")]
    blocks += [*preface(tables, needs_reports=False, rests_on=OF_DEFECTS), *answer.summary(tables)]
    if rows:
        blocks += answer.paper(tables) if paper else [answer.ranking(rows), *answer.who_knows(tables, rows)]
        record = [*answer.track_record(tables, every_model=paper or bool(model))]
        if not (detail or paper or model):
            record = [block for block in record if isinstance(block, Text)]
            record.append(more_with_detail("more modules, and the record beside simpler rules"))
        blocks += [Heading("How far to trust this"), *record]
    show_answer(blocks, output_format)


def show_change(
    home: Home, name: str, revisions: str, checkout: Path | None, top: int | None, output_format: AnswerFormat
) -> int:
    """Print the answer of `faultcast hotspots --diff`, and return how many of the change's modules are risky."""
    tables = ProjectTables(home, name)
    rows = change.changed_rows(home, tables, revisions, checkout)
    if row_format := output_format.of_rows:
        show_records(rows[:top], change.COLUMNS, row_format)
    else:
        show_answer(change.change_answer(tables, revisions, rows, top), output_format)
    return len({row["module"] for row in rows if row["is_risky"]})
