"""`faultcast hotspots`."""

from faultcast.core.blocks import Block, Heading
from faultcast.core.options import Format
from faultcast.core.output import show_blocks, show_table
from faultcast.core.preface import preface
from faultcast.core.project_tables import ProjectTables
from faultcast.questions.hotspots import answer
from faultcast.settings.home import Home
from faultcast.warehouse.errors import UsageError

SHOWN = 20


def show_hotspots(
    home: Home, name: str, model: str | None, top: int | None, paper: bool, output_format: Format
) -> None:
    """Print the answer of `faultcast hotspots`."""
    tables = ProjectTables(home, name)
    rows = answer.ranked(
        tables, model or answer.DEFAULT_MODEL, top or (SHOWN if output_format is Format.table else None)
    )
    if not rows and answer.ranked(tables, limit=1):
        models = [row["model"] for row in tables.rows("SELECT DISTINCT model FROM module_risk ORDER BY 1")]
        raise UsageError(f"There is no ranking by {model!r}. The models are: {', '.join(models)}.")
    if output_format is not Format.table:
        table, records = ("hotspot_fits", tables.rows("FROM hotspot_fits")) if paper else ("module_risk", rows)
        show_table(table, records, output_format, tables.notes("hotspots"))
        return
    blocks: list[Block] = [Heading(f"{name}: hotspots as of {tables.observation['as_of'] or 'no date'}")]
    blocks += [*preface(tables, needs_reports=False), *answer.summary(tables)]
    if rows:
        blocks += answer.paper(tables) if paper else [answer.ranking(rows)]
        blocks += [Heading("How far to trust this"), *answer.track_record(tables, every_model=paper or bool(model))]
    show_blocks(blocks)
