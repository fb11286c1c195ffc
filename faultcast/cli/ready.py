"""`faultcast ready`."""

import logging
from datetime import date
from typing import Annotated

import typer

from faultcast.answers.options import AnswerFormat, AnswerFormatOption, AsOf, Detail, MaxAge, Name, day_option


def _limit(what: str) -> object:
    return typer.Option(min=0, metavar="N", help=f"Fail if more {what} than this are open.")


def ready(
    context: typer.Context,
    name: Name,
    release: Annotated[
        str | None, typer.Option(metavar="X", help="A release or patch that has not shipped. Default: the next.")
    ] = None,
    on: Annotated[date | None, day_option("The day on which it is to ship. Default: its planned date.")] = None,
    max_blockers: Annotated[int | None, _limit("blockers")] = None,
    max_serious: Annotated[int | None, _limit("serious defects")] = None,
    max_regressions: Annotated[int | None, _limit("regressions")] = None,
    max_age: MaxAge = None,
    as_of: AsOf = None,
    detail: Detail = False,
    output_format: AnswerFormatOption = AnswerFormat.table,
) -> None:
    """Show whether to ship a release or hold it, what stands in its way, and what is in it.

    Exits 3 if a blocker is open, it looks worse than usual, it breaks a limit, or its data is not whole and current.
    """
    from faultcast.answers.blocks import Heading
    from faultcast.answers.caveats.doubts import OF_RELEASES, log_doubts
    from faultcast.answers.output import show_answer, show_records
    from faultcast.answers.preface import preface
    from faultcast.pipeline.alerts.readiness import judged
    from faultcast.questions.ready import answer

    limits = {"max_blockers": max_blockers, "max_serious": max_serious, "max_regressions": max_regressions}
    with judged(context.obj, name, release, on, limits, max_age, as_of) as found:
        tables = found.tables
        if row_format := output_format.of_rows:
            log_doubts(tables.connection, OF_RELEASES)
            for doubt in found.doubts:
                logging.getLogger("faultcast").warning("%s", doubt)
            show_records([record := found.record()], list(record), row_format)
        else:
            (row,) = found.rows["readiness"]
            said = [*preface(tables, needs_reports=False, names_faults=False)]
            body = answer.readiness(tables, found.rows, None if detail else answer.SHOWN, detail)
            show_answer(
                [Heading(f"{name}: {answer.first_line(row)}"), *answer.doubts(row), *said, *body], output_format
            )
    if not found.passes:
        raise typer.Exit(3)
