"""Commands that change a home."""

import logging
import sys
from collections.abc import Callable, Sequence
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from faultcast.answers.options import Name, Names, day_option
from faultcast.base.errors import UsageError
from faultcast.cli.add import add
from faultcast.cli.failures import exit_on_failures
from faultcast.cli.fleet import backup, move, validate
from faultcast.cli.trash import restore, trash
from faultcast.storage.home import Home

if TYPE_CHECKING:
    from faultcast.pipeline.run import RunOptions

AcceptDeletions = Annotated[
    bool,
    typer.Option("--accept-deletions", help="Let a load remove many stored records. They go to the trash."),
]


def demo(context: typer.Context) -> None:
    """Build and show two examples. Needs no network."""
    from faultcast import demo as examples
    from faultcast.answers.output import show_blocks
    from faultcast.cli.summary import show_summary
    from faultcast.pipeline.run import run as run_projects
    from faultcast.questions.forecast.terminal import forecast_answer

    home = context.obj
    first, *others = names = examples.install(home)
    exit_on_failures(run_projects(home, names))
    show_blocks(forecast_answer(home, first))
    print(f"  Report: {home.report_location(first)}\n")
    show_summary(home, others)
    print(f"\nTry next: faultcast ready {names[-1]}; or triage, metrics, repair, plan, hotspots or beta in its place.")
    if "example" in names:
        print("For a post-mortem: faultcast forecast example --release 1.10 --explain")
    if first == "jquery":
        print(f"To see an alert, look back at a bad release: faultcast check jquery --as-of {examples.DAY_OF_AN_ALERT}")


def run(
    context: typer.Context,
    names: Names = None,
    as_of: Annotated[
        date | None,
        day_option("Turn the projects back to this day, until their next run. Nothing is recorded or exported."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Projects at a time. Default: up to 4.")
    ] = None,
    accept_deletions: AcceptDeletions = False,
) -> None:
    """Read the sources, forecast, backtest, publish and report."""
    from faultcast.pipeline.run import RunOptions

    is_watched = len(context.obj.chosen(names or ())) == 1 and logging.getLogger("faultcast").isEnabledFor(logging.INFO)
    options = RunOptions(as_of, accept_deletions=accept_deletions, answers_early=is_watched)
    _run(context.obj, names or (), options, workers)


def _run(home: Home, names: Sequence[str], options: "RunOptions", workers: int | None = None) -> None:
    from faultcast.cli.summary import show_summary
    from faultcast.pipeline.run import run as run_projects
    from faultcast.pipeline.transform import is_partly_loaded

    failures = run_projects(home, names, options, workers)
    # What was published before says nothing of a project that has just failed. A first load that stopped has news.
    failed = {each.project for each in failures if each.step != "tracker" or not is_partly_loaded(home, each.project)}
    # On a quiet night the warehouse is not downloaded just for this.
    if (
        "" not in failed
        and logging.getLogger("faultcast").isEnabledFor(logging.INFO)
        and home.lake().is_warehouse_at_hand()
    ):
        show_summary(home, [name for name in names or home.projects() if name not in failed])
    exit_on_failures(failures)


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

    options = RunOptions(period=Period(since, until).checked(), accept_deletions=accept_deletions)
    _run(context.obj, [name], options)


def replay(
    context: typer.Context,
    name: Name,
    since: Annotated[date | None, day_option("The span's first day. Default: two years before its last.")] = None,
    until: Annotated[date | None, day_option("The span's last day. Default: the end of the data.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, metavar="N", help="Months at a time. Default: up to 4.")] = None,
) -> None:
    """Work out the forecasts and alerts of the first of each past month, and store them as replays.

    It reads no source, sends nothing, and never replaces a forecast that was really made. Run it again to resume.
    """
    from faultcast.pipeline.past.replay import replay as replay_months

    done = replay_months(context.obj, name, since, until, workers)
    span = f", from {done.stored[0]} to {done.stored[-1]}" if done.stored else ""
    print(f"Replayed {len(done.stored)} month(s) of {name}{span}.")
    if done.recorded:
        print(f"{len(done.recorded)} had a forecast that was really made, which stays as it is.")
    print(f"To see how they turned out: faultcast backtest {name} --scorecard")


def rename(
    context: typer.Context,
    name: Name,
    new_name: Annotated[str, typer.Argument(metavar="NEW_NAME", help="Its new name.", show_default=False)],
) -> None:
    """Give a project another name, with its records, past forecasts, alerts and trash.

    It also finishes a renaming of the project file that was done by hand.
    """
    from faultcast.pipeline.admin.rename import rename as rename_project

    rename_project(context.obj, name, new_name)
    context.obj.commit()
    print(f"Renamed {name} to {new_name}. Exports follow at the next run.")


def rebuild(context: typer.Context) -> None:
    """Build the warehouse and the reports again from the lake. Reads no source."""
    from faultcast.pipeline.admin.rebuild import rebuild as rebuild_home

    rebuild_home(context.obj)
    print(f"Rebuilt {context.obj.warehouse_location}")


def remove(
    context: typer.Context, name: Name, yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False
) -> None:
    """Move a project to the trash: its settings, its data and its past forecasts."""
    from faultcast.pipeline.admin.remove import removable
    from faultcast.pipeline.admin.remove import remove as remove_project

    warning = f"This moves {removable(context.obj, name)} to the trash, with its past forecasts."
    if not yes and not sys.stdin.isatty():
        raise UsageError(f"{warning} To go ahead, add --yes.")
    if yes or typer.confirm(f"{warning} Go ahead?", abort=True):
        days = remove_project(context.obj, name)
        context.obj.commit()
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


COMMANDS: tuple[Callable[..., None], ...] = (
    demo,
    add,
    run,
    backfill,
    replay,
    rebuild,
    rename,
    remove,
    trash,
    restore,
    validate,
    backup,
    move,
    airflow,
)
