"""`faultcast hotspots`."""

from faultcast.answers import hotspots, outlook
from faultcast.answers.blocks import Block, Heading
from faultcast.answers.tables import ProjectTables
from faultcast.cli.options import Format
from faultcast.cli.output import show_blocks, show_table
from faultcast.home import Home
from warehouse.errors import UsageError

SHOWN = 20


def show_hotspots(home: Home, name: str, model: str | None, top: int | None, paper: bool, form: Format) -> None:
    tables = ProjectTables(home, name)
    rows = hotspots.ranked(tables, model or hotspots.DEFAULT_MODEL, top or (SHOWN if form is Format.table else None))
    if not rows and hotspots.ranked(tables, most=1):
        models = [row["model"] for row in tables.rows("SELECT DISTINCT model FROM module_risk ORDER BY 1")]
        raise UsageError(f"There is no ranking by {model!r}. The models are: {', '.join(models)}.")
    if form is not Format.table:
        table, records = ("hotspot_fits", tables.rows("FROM hotspot_fits")) if paper else ("module_risk", rows)
        show_table(table, records, form, tables.notes("hotspots"))
        return
    blocks: list[Block] = [Heading(f"{name}: hotspots as of {tables.observation['as_of'] or 'no date'}")]
    blocks += [*outlook.preface(tables, needs_reports=False), *hotspots.summary(tables)]
    if rows:
        blocks += hotspots.paper(tables) if paper else [hotspots.ranking(rows)]
        blocks += [Heading("How far to trust this"), *hotspots.track_record(tables, every_model=paper or bool(model))]
    show_blocks(blocks)
