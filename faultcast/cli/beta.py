"""`faultcast beta`."""

from faultcast.answers import beta, beta_study, outlook
from faultcast.answers.blocks import Block, Heading
from faultcast.answers.tables import ProjectTables
from faultcast.cli.options import Format
from faultcast.cli.output import show_blocks, show_table
from faultcast.home import Home

SHOWN = 12


def show_beta(home: Home, name: str, paper: bool, rows: str, form: Format) -> None:
    tables = ProjectTables(home, name)
    if form is not Format.table:
        records = beta.forecasts(tables) if rows == "forecasts" else tables.rows(f"FROM beta_{rows}")
        show_table(f"beta_{rows}", records, form, tables.notes("beta"))
        return
    blocks: list[Block] = [Heading(f"{name}: field testing as of {tables.observation['as_of'] or 'no date'}")]
    blocks += [*outlook.preface(tables, needs_reports=False), *beta.summary(tables)]
    if paper:
        blocks += [*beta_study.paper(tables), *beta_study.earliest(tables)]
    else:
        blocks += [*beta.comparison(tables), *beta.prediction(tables), *beta_study.earliest(tables)]
        blocks += [*beta.versions(tables, SHOWN), *beta.signatures(tables)]
    show_blocks(blocks)
