"""Commands that change a home."""

import sys
from collections.abc import Callable
from datetime import date
from typing import Annotated

import typer

from faultcast.cli.add import add
from faultcast.cli.failures import exit_on_failures
from faultcast.cli.trash import restore, trash
from faultcast.core.options import Name, Names, day_option
from faultcast.warehouse.errors import UsageError

AcceptDeletions = Annotated[
    bool,
    typer.Option("--accept-deletions", help="Let a load remove many stored records. They go to the trash."),
]


def demo(context: typer.Context) -> None:
    """Build and show two examples. Needs no network."""
    from faultcast import demo as examples
    from faultcast.core.output import show_blocks
    from faultcast.pipeline.run import run as run_projects
    from faultcast.questions.forecast.terminal import forecast_answer

    home = context.obj
    names = examples.install(home)
    exit_on_failures(run_projects(home, names))
    for name in names:
        show_blocks(forecast_answer(home, name, brief=True))
        print(f"\nReport: {home.report_file(name)}\n")
    print(f"Try next: faultcast forecast {names[0]}; backtest {names[0]}; repair, hotspots or beta {names[-1]}; sql")


def run(
    context: typer.Context,
    names: Names = None,
    as_of: Annotated[date | None, day_option("Use nothing from after this day.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Projects at a time. Default: up to 4.")
    ] = None,
    accept_deletions: AcceptDeletions = False,
) -> None:
    """Read the sources, forecast, backtest, publish and report."""
    from faultcast.pipeline.run import RunOptions
    from faultcast.pipeline.run import run as run_projects

    exit_on_failures(
        run_projects(context.obj, names or (), RunOptions(as_of, accept_deletions=accept_deletions), workers)
    )


def backfill(
    context: typer.Context,
    name: Name,
    since: Annotated[date | None, day_option("Load the reports filed from this day on.")] = None,
    until: Annotated[date | None, day_option("Load the reports filed up to this day.")] = None,
    accept_deletions: AcceptDeletions = False,
) -> None:
    """Load a live tracker's history in resumable windows, then as `run`.

    A later `run` loads the rest. To keep old reports out for good, set tracker.since.
    """
    from faultcast.extractors.context import Period
    from faultcast.pipeline.run import RunOptions
    from faultcast.pipeline.run import run as run_projects

    options = RunOptions(period=Period(since, until).checked(), accept_deletions=accept_deletions)
    exit_on_failures(run_projects(context.obj, [name], options))


def rebuild(context: typer.Context) -> None:
    """Build the warehouse and the reports again from the lake. Reads no source."""
    from faultcast.pipeline.maintenance import rebuild as rebuild_home

    rebuild_home(context.obj)
    print(f"Rebuilt {context.obj.warehouse}")


def remove(
    context: typer.Context, name: Name, yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False
) -> None:
    """Move a project to the trash: its settings, its data and its past forecasts."""
    from faultcast.pipeline.maintenance import remove as remove_project

    warning = f"This moves {context.obj.existing(name)} to the trash, with its past forecasts."
    if not yes and not sys.stdin.isatty():
        raise UsageError(f"{warning} To go ahead, add --yes.")
    if yes or typer.confirm(f"{warning} Go ahead?", abort=True):
        days = remove_project(context.obj, name)
        print(f"Removed {name}. Its sources were not touched. For {days} days, `faultcast restore {name}` undoes this.")


def airflow(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=1, max=65_535, metavar="N", help="The port of its web pages.")] = 8080,
    dags_folder: Annotated[bool, typer.Option("--dags-folder", help="Only print where the DAG files are.")] = False,
) -> None:
    """Start a local Airflow with the DAGs loaded, until Ctrl-C."""
    from faultcast import local_airflow
    from faultcast.local_airflow.server import serve

    if dags_folder:
        print(local_airflow.dags_folder())
    else:
        serve(context.obj, port, lambda text: print(text, flush=True))


COMMANDS: tuple[Callable[..., None], ...] = (demo, add, run, backfill, rebuild, remove, trash, restore, airflow)
