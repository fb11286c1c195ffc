"""Commands that show results and belong to no one question."""

import logging
from collections.abc import Callable
from enum import StrEnum
from typing import Annotated

import typer

from faultcast.core.options import AnswerFormat, AnswerFormatOption, Format, FormatOption, Names


def status(context: typer.Context, names: Names = None, output_format: FormatOption = Format.table) -> None:
    """Show each source's freshness, rows and rejects, and quality findings.

    Exits 1 if a source is failing or stale.
    """
    from faultcast.cli.status import show_status

    if not show_status(context.obj, names or (), output_format):
        raise typer.Exit(1)


class AlertKind(StrEnum):
    """The kinds of alert."""

    release = "release"
    inflow = "inflow"
    backlog = "backlog"
    beta = "beta"
    source = "source"


def check(
    context: typer.Context,
    names: Names = None,
    kind: Annotated[list[AlertKind] | None, typer.Option(help="Only this kind; may be repeated.")] = None,
    release: Annotated[
        str | None, typer.Option(metavar="X", help="Only alerts of this release, its beta and the sources.")
    ] = None,
    send: Annotated[
        bool, typer.Option("--send", help="Post what is new or worse to the webhook in $FAULTCAST_WEBHOOK_URL.")
    ] = False,
    output_format: AnswerFormatOption = AnswerFormat.table,
) -> None:
    """List what needs attention.

    Exits 3 if anything does.
    """
    from faultcast.cli.check import show_alerts

    if show_alerts(context.obj, names or (), kind or (), release, send, output_format):
        raise typer.Exit(3)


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


def export(
    context: typer.Context,
    destination: Annotated[str, typer.Argument(metavar="DIR", help="A folder, or s3://BUCKET/PREFIX.")],
    names: Names = None,
) -> None:
    """Write every table as Parquet, for pandas, Polars, Spark or DuckDB."""
    from faultcast.pipeline.export import export as export_tables

    counts = export_tables(context.obj, destination, names or ())
    written, unchanged, removed = (counts[each] for each in ("written", "unchanged", "removed"))
    print(f"{destination}: {written:,} file(s) written, {unchanged:,} unchanged, {removed:,} removed.")


COMMANDS: tuple[Callable[..., None], ...] = (check, status, sql, report, export)
