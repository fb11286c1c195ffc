"""Commands that show results and belong to no one question."""

import logging
from collections.abc import Callable
from typing import Annotated

import typer

from faultcast.core.options import Format, FormatOption, Names


def status(context: typer.Context, names: Names = None, output_format: FormatOption = Format.table) -> None:
    """Show each source's freshness, rows and rejects, and quality findings.

    Exits 1 if a source is failing or stale.
    """
    from faultcast.cli.status import show_status

    if not show_status(context.obj, names or (), output_format):
        raise typer.Exit(1)


def sql(
    context: typer.Context,
    query: Annotated[str | None, typer.Argument(metavar="[QUERY]", help="Without it, a prompt.")] = None,
    output_format: FormatOption = Format.table,
) -> None:
    """Query the warehouse, read-only."""
    from faultcast.cli.sql import run_sql

    raise typer.Exit(run_sql(context.obj, query, output_format))


def report(context: typer.Context, names: Names = None) -> None:
    """Write each project's HTML report, and print its path."""
    from faultcast.core.project_tables import open_warehouse
    from faultcast.pipeline.report import index
    from faultcast.pipeline.report import report as write_report

    home = context.obj
    open_warehouse(home).close()
    for name in names or home.projects():
        print(write_report(home, name))
    logging.getLogger("faultcast").info("All projects: %s", index(home))


COMMANDS: tuple[Callable[..., None], ...] = (status, sql, report)
