"""`faultcast add`: its flags, as the settings of each source."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated, Any

import typer

from faultcast.base.addresses import shown
from faultcast.base.errors import UsageError
from faultcast.base.messages import escape_controls

if TYPE_CHECKING:
    from faultcast.settings.adding import Found
    from faultcast.settings.adding_many import Choice
    from faultcast.storage.home import Home


def add(
    context: typer.Context,
    name: Annotated[
        str, typer.Argument(metavar="NAME|URL", help="The project's name, or its address on GitHub, GitLab or Gitea.")
    ],
    tracker: Annotated[str | None, typer.Option(metavar="URL|PATH", help="A tracker, or its export.")] = None,
    product: Annotated[str | None, typer.Option(metavar="P", help="The tracker's product or project.")] = None,
    releases: Annotated[str | None, typer.Option(metavar="FILE", help="Versions and their dates.")] = None,
    counts: Annotated[str | None, typer.Option(metavar="FILE", help="Tallies by date or interval.")] = None,
    repo: Annotated[str | None, typer.Option(metavar="URL|PATH", help="A git or CVS repository.")] = None,
    pulls: Annotated[str | None, typer.Option(metavar="FILE", help="An export of pull requests.")] = None,
    mail: Annotated[
        list[str] | None, typer.Option(metavar="URL|PATH", help="A list's archive; may be repeated.")
    ] = None,
    usage: Annotated[
        str | None,
        typer.Option(metavar="PATH|URL", help="A field test's logs, daily crash totals, or a Sentry project."),
    ] = None,
    kind: Annotated[
        str | None, typer.Option("--kind", metavar="KIND", help="The first source's kind, if not detected.")
    ] = None,
    token_env: Annotated[
        str | None, typer.Option(metavar="NAME", help="The variable that holds the first source's token.")
    ] = None,
    ignore_robots: Annotated[bool, typer.Option("--ignore-robots", help="For a site's own operator.")] = False,
    setting: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Any other setting of the first source.")
    ] = None,
    date_order: Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="How to read 01/02/2024.")] = None,
    date_format: Annotated[str | None, typer.Option(metavar="FORMAT", help="A strptime format for dates.")] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="The zone of times that name none.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="If it cannot be told from the file.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The worksheet of the first source.")] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD=HEADING", help="Name a column of the first source, or of the log."),
    ] = None,
    numeric_versions: Annotated[
        bool, typer.Option("--numeric-versions", help="Trust versions stored as numbers.")
    ] = False,
    every: Annotated[bool, typer.Option("--all", help="Add all that a group's or a Jira's address holds.")] = False,
    match: Annotated[
        list[str] | None, typer.Option(metavar="PATTERN", help="Of those, only such names, as in 'api-*'.")
    ] = None,
    skip: Annotated[list[str] | None, typer.Option(metavar="PATTERN", help="Of those, not such names.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only list which of those would be added.")] = False,
) -> None:
    """Look at a project's sources, and write projects/NAME.toml.

    A repository's address is enough: it gives the name, the issues, the releases and the code. An organisation's
    address adds each of its repositories, but for forks and archives; run it again to pick up new ones.

    For an existing project, the sources given are added or replaced, and its other settings are kept.
    """
    from faultcast.settings.add_options import sources_from
    from faultcast.settings.adding import add as add_project
    from faultcast.settings.adding import add_address
    from faultcast.settings.forge_project import names_an_owner
    from faultcast.storage.home import checked_name, is_address

    if not is_address(name):
        checked_name(name)
    elif tracker or product:
        raise UsageError("Give either a repository's address, or a name with --tracker.")
    options = context.params | {"set": setting, "tracker": name if is_address(name) else tracker}
    if not (sources := sources_from(options)):
        raise UsageError(
            "Give at least one source: --tracker, --releases, --counts, --repo, --pulls, --mail or --usage."
        )
    if every or match or skip or dry_run or (is_address(name) and names_an_owner(name)):
        from faultcast.settings.adding_many import Choice

        if not is_address(name) or sources.keys() != {"tracker"}:
            raise UsageError(
                "To add many projects, give the address of an organisation or a Jira, and no other source."
            )
        settings = {key: value for key, value in sources["tracker"].items() if key != "location"}
        _add_many(context.obj, name, Choice(match or (), skip or (), every), settings, dry_run)
        return
    if is_address(name):
        name, found = add_address(context.obj, name, sources)
    else:
        found = add_project(context.obj, name, sources)
    for role, text in found.items():
        print(*map(escape_controls, f"{role}: {text}".split("\n  ")), sep="\n  ")
    if found.keys() & {"tracker", "releases"}:
        _show_funnel(context.obj, name, found)
    context.obj.commit()
    print(f"Wrote {shown(context.obj.project_file(name))}. Next: faultcast run {name}")


def _show_funnel(home: "Home", name: str, found: "Found") -> None:
    from faultcast.answers.blocks import Heading
    from faultcast.answers.caveats.funnel import funnel
    from faultcast.answers.output import show_blocks
    from faultcast.pipeline.preview import preview

    if (seen := preview(home, name, found.samples)).years:
        count = sum(row["reports"] for row in seen.years)
        heading = Heading(f"What becomes of the {count:,} report(s) looked at; after a run, `status` shows it for all:")
        show_blocks([heading, *funnel(seen.years, seen.uses_labels, seen.knows_dates), *seen.notes])


def _add_many(home: "Home", address: str, choice: "Choice", settings: dict[str, Any], is_dry_run: bool) -> None:
    from faultcast.settings import adding_many

    counts: Counter[str] = Counter()
    for each in adding_many.add_many(home, address, choice, settings, is_dry_run):
        counts[each.outcome] += 1
        said = f"{each.product}: {each.outcome}" + (f" as {each.project}" if each.project else "")
        if each.detail:
            said += f"\n  {each.detail}" if each.outcome == adding_many.ADDED else f" ({each.detail})"
        print(*map(escape_controls, said.split("\n  ")), sep="\n  ", flush=True)
    totals = ", ".join(f"{count:,} {outcome}" for outcome, count in counts.items()) or "It holds nothing to add"
    print(f"{totals}.{' Next: faultcast run' if counts[adding_many.ADDED] else ''}")
    if counts[adding_many.FAILED]:
        raise typer.Exit(1)
