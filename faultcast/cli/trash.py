"""`faultcast trash` and `faultcast restore`."""

from typing import Annotated

import typer

from faultcast.answers.options import Format, FormatOption, Name, Names
from faultcast.cli.failures import exit_on_failures
from faultcast.storage.home import checked_name

_COLUMNS = ("project", "id", "kind", "description", "trashed_at", "expires_at")
_NEXT_RUN = (
    " The next run reads the source again. If it still lacks these records, they go back to the trash, or the load is "
    "held back if they are many."
)


def trash(context: typer.Context, names: Names = None, output_format: FormatOption = Format.table) -> None:
    """List the replaced and removed data that can still be restored."""
    from faultcast.answers.output import show_records
    from faultcast.pipeline.project_trash import trash_entries

    home = context.obj
    if not home.root.is_dir():
        home.chosen()
    projects = [*map(checked_name, names or ())] or home.lake().projects_in_trash()
    entries = [vars(entry) for name in projects for entry in trash_entries(home, name)]
    if output_format is not Format.table:
        show_records(entries, _COLUMNS, output_format)
    elif entries:
        show_records(entries, ("project", "id", "expires_at", "description"), output_format)
        print("\nTo bring one back: faultcast restore PROJECT ID")
    else:
        print("The trash is empty.")


def restore(
    context: typer.Context,
    name: Name,
    entry_id: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="As `trash` lists it. Not needed for a removed project.")
    ] = None,
) -> None:
    """Bring back a removed project, a source's records or a past forecast from the trash.

    Whatever that replaces goes to the trash in turn.
    """
    from faultcast.pipeline.admin.restore import choose_entry
    from faultcast.pipeline.admin.restore import restore as restore_entry

    entry = choose_entry(context.obj, name, entry_id)
    failures = restore_entry(context.obj, entry)
    print(f"Restored {name}: {entry.description}.{_NEXT_RUN if entry.kind == 'source' else ''}")
    exit_on_failures(failures)
