"""Commands that look after a whole home: `validate`, `backup` and `move`."""

from typing import Annotated

import typer

from faultcast.answers.options import Format, FormatOption, Names
from faultcast.base.addresses import shown
from faultcast.base.errors import UsageError
from faultcast.base.messages import escape_controls

_DESTINATION = typer.Argument(metavar="DIR", help="An empty folder, or s3://BUCKET/PREFIX.", show_default=False)


def validate(context: typer.Context, names: Names = None, output_format: FormatOption = Format.table) -> None:
    """Check the project files, without reading any source. Exits 2 if one is wrong."""
    from faultcast.answers.formats import plural
    from faultcast.answers.output import show_records
    from faultcast.pipeline.admin.validation import validate as validate_files

    remarks = validate_files(context.obj, names or ())
    wrong = {remark.project for remark in remarks if remark.level == "error"}
    if output_format is not Format.table:
        show_records([vars(remark) for remark in remarks], ("project", "level", "message"), output_format)
    else:
        for remark in remarks:
            print(escape_controls(f"{remark.level}: {remark.project}: {remark.message}"))
        checked = plural(len(names or context.obj.projects()), "project file")
        print(f"Checked {checked}: {len(wrong) or 'none'} with errors.")
    if wrong:
        raise typer.Exit(2)


def backup(context: typer.Context, destination: Annotated[str, _DESTINATION]) -> None:
    """Copy the home, whole and consistent, while runs go on.

    The copy is a home itself. To restore it, use it where it is, or back it up to where it is wanted.
    """
    from faultcast.answers.formats import plural
    from faultcast.pipeline.admin import copying

    count = copying.backup(context.obj, destination)
    print(f"Copied {plural(count, 'project')} to {destination}. To check it: faultcast --home {destination} status")


def move(
    context: typer.Context,
    destination: Annotated[str | None, _DESTINATION] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Open this home again, as it was when it moved.")] = False,
) -> None:
    """Move the home between a folder and a bucket. The old one is closed to commands, and yours to delete."""
    from faultcast.answers.formats import plural
    from faultcast.pipeline.admin import copying

    if undo == bool(destination):
        raise UsageError("Give either a destination or --undo.")
    if not destination:
        copying.reopen(context.obj)
        print(f"{shown(context.obj.root)} is open again. It lacks whatever was run in the new place.")
        return
    count = copying.move(context.obj, destination)
    print(f"Moved {plural(count, 'project')} to {destination}. Give that as --home or FAULTCAST_HOME from now on.")
    print(
        f"{shown(context.obj.root)} is closed, and still has its files. When the new home works, you can delete them."
    )
