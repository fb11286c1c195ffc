"""The commands `repair` and `plan`."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from faultcast.answers.look_back import home_as_of
from faultcast.answers.options import AnswerFormat, AnswerFormatOption, AsOf, Detail, Format, FormatOption, Name
from faultcast.base.days import as_day
from faultcast.base.errors import UsageError


class RepairRows(StrEnum):
    """The tables that `repair` can list."""

    fits = "fits"
    open = "open"
    backlog = "backlog"
    factors = "factors"


def repair(
    context: typer.Context,
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The project.", show_default=False)] = None,
    ages: Annotated[Path | None, typer.Option(metavar="FILE", help="Fit a table of ages instead.")] = None,
    what_if: Annotated[
        bool, typer.Option("--what-if", help="The factor model, and what improving each would do.")
    ] = False,
    factors: Annotated[Path | None, typer.Option(metavar="FILE", help="The same, with your own factors.")] = None,
    rows: Annotated[RepairRows, typer.Option(help="What to list.")] = RepairRows.fits,
    as_of: AsOf = None,
    detail: Detail = False,
    output_format: FormatOption = Format.table,
) -> None:
    """Show how long repairs take, and where the backlog is heading."""
    from faultcast.questions.repair import terminal

    if name and ages:
        raise UsageError("Give a project or --ages FILE, not both.")
    if as_of and not name:
        raise UsageError("--as-of needs a project.")
    home = home_as_of(context, name, as_of, "repair") if name and as_of else context.obj
    if rows is RepairRows.factors:
        terminal.show_factors(factors, output_format)
    elif what_if or factors:
        terminal.show_what_if(home, name, ages, factors, output_format)
    elif name:
        terminal.show_repair(home, name, rows, detail, output_format)
    elif ages and rows is RepairRows.fits:
        terminal.show_ages(ages, output_format)
    else:
        raise UsageError("Give a project's name. With none, use --ages FILE to fit a table, or --what-if.")


def plan(
    context: typer.Context,
    name: Name,
    backlog: Annotated[int | None, typer.Option(metavar="N", help="The goal: at most so many open defects.")] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DATE|component|team", help="The day on which to have reached it, or what to divide it by; or both."
        ),
    ] = None,
    people: Annotated[
        list[str] | None, typer.Option(metavar="NAME=COUNT", help="The people on a team or component; may be repeated.")
    ] = None,
    as_of: AsOf = None,
    output_format: AnswerFormatOption = AnswerFormat.table,
) -> None:
    """Show how many defects a month must be closed to reach a backlog, or to hold it level."""
    from faultcast.answers.caveats.doubts import OF_DEFECTS, log_doubts
    from faultcast.answers.output import show_answer, show_records
    from faultcast.answers.project_tables import ProjectTables
    from faultcast.questions.repair.plan import make_plan, plan_answer, plan_records

    dimensions = [each for each in by or () if each[:1].isalpha()]
    days = [as_day(each) for each in by or () if each not in dimensions]
    home = home_as_of(context, name, as_of, "repair")
    tables = ProjectTables(home, name)
    found = make_plan(
        home, tables, backlog, days[-1] if days else None, dimensions[-1] if dimensions else None, _people(people or ())
    )
    if row_format := output_format.of_rows:
        log_doubts(tables.connection, OF_DEFECTS)
        rows = plan_records(found)
        show_records(rows, list(rows[0]), row_format)
    else:
        show_answer(plan_answer(tables, found), output_format)


def _people(pairs: Sequence[str]) -> dict[str, float]:
    try:
        return {name: float(count) for name, count in (pair.rsplit("=", 1) for pair in pairs)}
    except ValueError:
        raise UsageError("--people takes a name, an equals sign and a number, such as storage=4.") from None


COMMANDS = (repair, plan)
