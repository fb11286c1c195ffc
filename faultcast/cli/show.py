"""Commands that show results and belong to no one question."""

from collections.abc import Callable
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from faultcast.answers.options import AnswerFormat, AnswerFormatOption, AsOf, Format, FormatOption, MaxAge, Names
from faultcast.cli.ready import ready
from faultcast.questions import registry


def status(context: typer.Context, names: Names = None, output_format: FormatOption = Format.table) -> None:
    """Show each source's freshness, rows and rejects, and quality findings.

    Exits 1 if a source is failing or stale.
    """
    from faultcast.cli.status import show_status

    if not show_status(context.obj, names or (), output_format):
        raise typer.Exit(1)


if TYPE_CHECKING:
    KindOption = StrEnum
else:
    KindOption = StrEnum("KindOption", registry.alert_names())


def check(
    context: typer.Context,
    names: Names = None,
    kind: Annotated[list[KindOption] | None, typer.Option(help="Only this kind; may be repeated.")] = None,
    release: Annotated[
        str | None, typer.Option(metavar="X", help="Only alerts of this release, its beta and the sources.")
    ] = None,
    component: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only alerts that bear on this component.")
    ] = None,
    team: Annotated[str | None, typer.Option(metavar="NAME", help="Only alerts that bear on this team.")] = None,
    send: Annotated[
        bool, typer.Option("--send", help="Post what is new or worse to the webhook in $FAULTCAST_WEBHOOK_URL.")
    ] = False,
    max_age: MaxAge = None,
    as_of: AsOf = None,
    output_format: AnswerFormatOption = AnswerFormat.table,
) -> None:
    """List what needs attention.

    Exits 3 if anything does, or if it could not look at the newest data for all that was asked.
    """
    from faultcast.cli.check import show_check
    from faultcast.pipeline.alerts.gate import Gate

    gate = Gate([each.value for each in kind or ()], release, max_age, component, team)
    if not show_check(context.obj, names or (), gate, as_of, send, output_format):
        raise typer.Exit(3)


def sql(
    context: typer.Context,
    query: Annotated[str | None, typer.Argument(metavar="[QUERY]", help="Without it, a prompt.")] = None,
    output_format: FormatOption = Format.table,
) -> None:
    """Query the warehouse, read-only."""
    from faultcast.cli.sql import run_sql

    raise typer.Exit(run_sql(context.obj, query, output_format))


class ReportFormat(StrEnum):
    """What `report` makes."""

    html = "html"
    markdown = "markdown"


def report(
    context: typer.Context,
    names: Names = None,
    as_of: AsOf = None,
    output_format: Annotated[
        ReportFormat, typer.Option("--format", help="Markdown prints a half-page status, with the last week's changes.")
    ] = ReportFormat.html,
) -> None:
    """Write each project's HTML report, and print its path.

    With --as-of, or from a bucket, the reports go to a new temporary folder.
    """
    from faultcast.pipeline.past.looking_back import reports, statuses

    if output_format is ReportFormat.markdown:
        print(*statuses(context.obj, names or (), as_of), sep="\n\n")
    else:
        print(*reports(context.obj, names or (), as_of), sep="\n")


def export(
    context: typer.Context,
    destination: Annotated[
        str, typer.Argument(metavar="DIR", help="A folder, s3://BUCKET/PREFIX or postgresql://USER@HOST/DATABASE.")
    ],
    names: Names = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace what another home wrote, or what is of a later day.")
    ] = False,
) -> None:
    """Write every table as Parquet, for pandas, Polars, Spark or DuckDB; or to PostgreSQL, for dashboards."""
    from faultcast.pipeline.export.exporting import export as export_tables
    from faultcast.pipeline.export.postgres import is_postgres

    counts = export_tables(context.obj, destination, names or (), overwrite)
    written, unchanged, removed = (counts[each] for each in ("written", "unchanged", "removed"))
    unit = "table(s) of a project" if is_postgres(destination) else "file(s)"
    print(f"{destination}: {written:,} {unit} written, {unchanged:,} unchanged, {removed:,} removed.")


COMMANDS: tuple[Callable[..., None], ...] = (ready, check, status, sql, report, export)
