"""The command line. Commands import what they need when they run, so that starting stays quick."""

import io
import logging
import os
import sys
from typing import Annotated

import typer

from faultcast.answers import look_back
from faultcast.api.as_of import home_as_of
from faultcast.base import messages
from faultcast.base.scratch import delete_scratch_folders_when_stopped
from faultcast.base.startup import tune_process
from faultcast.cli import manage, show
from faultcast.cli.help import CommandsByJob
from faultcast.extractors.entry_points import has_other_packages
from faultcast.questions import registry
from faultcast.storage.opening import is_bucket, opened

app = typer.Typer(cls=CommandsByJob, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"faultcast {version('faultcast')}")
        raise typer.Exit


@app.callback()
def _start(
    context: typer.Context,
    home: Annotated[
        str | None,
        typer.Option(
            metavar="DIR",
            help="The data's folder, or s3://BUCKET/PREFIX. Default: $FAULTCAST_HOME, else ./faultcast-data.",
        ),
    ] = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Leave out progress; keep warnings.")] = False,
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Mine a project's tracker, mail and history, and forecast its defects, repairs, hotspots and betas."""
    messages.log_to_stderr(logging.WARNING if quiet else logging.INFO)
    # A command's help must not need a bucket's login.
    if sys.argv[-1] == "--help" and is_bucket(home):
        return
    context.obj = context.with_resource(opened(home, even_if_closed=context.invoked_subcommand == "move"))
    context.meta[look_back.KEY] = home_as_of


for _command in (*manage.COMMANDS, *registry.commands(), *show.COMMANDS):
    app.command()(_command)


def main() -> None:
    """Run the command line. Any error becomes one message and an exit status."""
    tune_process(has_other_packages)
    delete_scratch_folders_when_stopped()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        message, exit_status = messages.describe_error(error)
        print("error:", messages.escape_controls(message, keep="\n"), file=sys.stderr)
        sys.exit(exit_status)
