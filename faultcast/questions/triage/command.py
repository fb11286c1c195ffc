"""The command `triage`."""

import logging
from datetime import date
from typing import Annotated

import typer

from faultcast.answers.look_back import home_as_of
from faultcast.answers.options import AnswerFormat, AnswerFormatOption, AsOf, Name, day_option

SHOWN = 3


def triage(
    context: typer.Context,
    name: Name,
    component: Annotated[str | None, typer.Option(metavar="NAME", help="Only this component's reports.")] = None,
    team: Annotated[str | None, typer.Option(metavar="NAME", help="Only this team's reports.")] = None,
    since: Annotated[
        date | None, day_option("Only reports filed from this day on. By default, new means the last week's.")
    ] = None,
    as_of: AsOf = None,
    detail: Annotated[bool, typer.Option("--detail", help="Every row, and not just one screen.")] = False,
    output_format: AnswerFormatOption = AnswerFormat.table,
) -> None:
    """List the reports that need the team this week, each with its reason."""
    from faultcast.answers.blocks import Block, Heading
    from faultcast.answers.caveats.doubts import OF_DEFECTS, log_doubts
    from faultcast.answers.output import show_answer, show_records
    from faultcast.answers.preface import preface
    from faultcast.answers.project_tables import ProjectTables
    from faultcast.questions.triage import answer

    tables = ProjectTables(home_as_of(context, name, as_of, "triage"), name)
    found = answer.choose(tables, component, team, since)
    if row_format := output_format.of_rows:
        log_doubts(tables.connection, OF_DEFECTS)
        for text in answer.unknowns(tables):
            logging.getLogger("faultcast").warning("%s", text.text)
        show_records(found.rows, answer.COLUMNS, row_format)
        return
    whose = ", ".join(filter(None, [name, component, team]))
    blocks: list[Block] = [Heading(f"{whose}: what needs attention, as of {tables.observation['as_of']}")]
    blocks += [*preface(tables, needs_reports=False, rests_on=OF_DEFECTS), *answer.unknowns(tables)]
    if not tables.notes("triage"):
        blocks += answer.lists(found, None if detail else SHOWN)
    show_answer(blocks, output_format)


COMMANDS = (triage,)
