"""Commands that add projects and build their tables."""

import logging
from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any

import typer

from faultcast.cli.options import Name, Names, day_option
from faultcast.messages import printable
from warehouse.errors import UsageError

if TYPE_CHECKING:
    from faultcast.pipeline.run import Failure

log = logging.getLogger("faultcast")


def demo(context: typer.Context) -> None:
    """Build and show two examples. Needs no network."""
    from faultcast import demo as examples
    from faultcast.cli.forecast import forecast_answer
    from faultcast.cli.output import show_blocks
    from faultcast.pipeline.run import run as run_projects

    home = context.obj
    names = examples.install(home)
    _exit_on(run_projects(home, names))
    for name in names:
        show_blocks(forecast_answer(home, name, brief=True))
        print(f"\nReport: {home.report_file(name)}\n")
    print(f"Try next: faultcast forecast {names[0]}, faultcast backtest {names[0]}, faultcast sql")


def add(
    context: typer.Context,
    name: Name,
    tracker: Annotated[str | None, typer.Option(metavar="URL|PATH", help="A tracker, or its export.")] = None,
    product: Annotated[str | None, typer.Option(metavar="P", help="The tracker's product or project.")] = None,
    releases: Annotated[str | None, typer.Option(metavar="FILE", help="Versions and their dates.")] = None,
    counts: Annotated[str | None, typer.Option(metavar="FILE", help="Tallies by date or interval.")] = None,
    date_order: Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="How to read 01/02/2024.")] = None,
    date_format: Annotated[str | None, typer.Option(metavar="FORMAT", help="A strptime format for dates.")] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="The zone of times that name none.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="If not Unicode or Windows-1252.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The worksheet of the first source.")] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="FIELD=HEADING", help="Name a column of the first source.")
    ] = None,
    numeric_versions: Annotated[
        bool, typer.Option("--numeric-versions", help="Trust versions stored as numbers.")
    ] = False,
) -> None:
    """Look at a project's sources, and write projects/NAME.toml.

    For an existing project, the sources given are added or replaced, and its other settings are kept.
    """
    from faultcast.settings.adding import add as add_project

    path = context.obj.project_file(name)
    shared = {
        "date_order": date_order,
        "date_format": date_format,
        "timezone": timezone,
        "encoding": encoding,
    }
    shared_given = _given(**shared, numeric_versions=numeric_versions)
    locations = _given(tracker=tracker, counts=counts, releases=releases)
    if not locations:
        raise UsageError("Give at least one source: --tracker, --releases or --counts.")
    if product and not tracker:
        raise UsageError("--product needs --tracker.")
    sources = {role: {"location": location, **shared_given} for role, location in locations.items()}
    next(iter(sources.values())).update(_given(product=product, sheet=sheet, columns=_columns(column or [])))
    for role, found in add_project(context.obj, name, sources).items():
        print(printable(f"{role}: {found}"))
    print(f"Wrote {path}. Next: faultcast run {name}")


def run(
    context: typer.Context,
    names: Names = None,
    as_of: Annotated[date | None, day_option("Use nothing from after this day.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Projects at a time. Default: up to 4.")
    ] = None,
) -> None:
    """Read the sources, forecast, backtest, publish and report."""
    from faultcast.pipeline.run import run as run_projects

    _exit_on(run_projects(context.obj, names or (), as_of, workers))


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value}


def _columns(pairs: Sequence[str]) -> dict[str, str]:
    if wrong := [pair for pair in pairs if "=" not in pair]:
        raise UsageError(f"--column takes FIELD=HEADING, such as created=Opened, not {wrong[0]!r}.")
    return dict(pair.split("=", 1) for pair in pairs)


def _exit_on(failures: Sequence["Failure"]) -> None:
    if failures:
        steps = ", ".join(f"{failure.project} {failure.step}".strip() for failure in failures)
        log.error("%d step(s) failed: %s. What was stored before is kept.", len(failures), steps)
        raise typer.Exit(max(failure.exit_status for failure in failures))


COMMANDS = (demo, add, run)
