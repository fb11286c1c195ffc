"""`faultcast add`: its flags, as the settings of each source."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from faultcast.base.errors import UsageError
from faultcast.base.messages import escape_controls

if TYPE_CHECKING:
    from faultcast.settings.adding import Found
    from faultcast.settings.home import Home


_USAGE_FIELDS = {"user", "time", "signature", "users", "sessions", "failures", "failed_users"}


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
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="If not Unicode or Windows-1252.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The worksheet of the first source.")] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD=HEADING", help="Name a column of the first source, or of the log."),
    ] = None,
    numeric_versions: Annotated[
        bool, typer.Option("--numeric-versions", help="Trust versions stored as numbers.")
    ] = False,
) -> None:
    """Look at a project's sources, and write projects/NAME.toml.

    A repository's address is enough: it gives the name, the issues, the releases and the code.

    For an existing project, the sources given are added or replaced, and its other settings are kept.
    """
    from faultcast.settings.adding import add as add_project
    from faultcast.settings.adding import add_address
    from faultcast.settings.home import checked_name, is_address

    if not is_address(name):
        checked_name(name)
    elif tracker or product:
        raise UsageError("Give either a repository's address, or a name with --tracker.")
    else:
        tracker = name
    shared = {
        "date_order": date_order,
        "date_format": date_format,
        "timezone": timezone,
        "encoding": encoding,
    }
    shared_given = _given(**shared, numeric_versions=numeric_versions)
    locations = _given(tracker=tracker, counts=counts, releases=releases, usage=usage)
    archives = {
        f"mail.{number}": {"location": each, **_given(timezone=timezone, ignore_robots=ignore_robots)}
        for number, each in enumerate(mail or ())
    }
    if not (locations or repo or archives):
        raise UsageError("Give at least one source: --tracker, --releases, --counts, --repo, --mail or --usage.")
    of_tracker = _given(product=product, ignore_robots=ignore_robots and bool(tracker))
    if of_tracker and not tracker:
        raise UsageError(f"--{next(iter(of_tracker)).replace('_', '-')} needs --tracker.")
    sources = {role: {"location": location, **shared_given} for role, location in locations.items()}
    sources |= ({"repo": {"location": repo}} if repo else {}) | archives
    others = {key: _value(value) for key, value in _pairs("--set", setting).items()}
    next(iter(sources.values())).update(of_tracker | _given(kind=kind, sheet=sheet, token_env=token_env) | others)
    for field, heading in _pairs("--column", column).items():
        is_of_log = usage and (field in _USAGE_FIELDS or (field == "version" and not counts))
        (sources["usage"] if is_of_log else next(iter(sources.values()))).setdefault("columns", {})[field] = heading
    if is_address(name):
        name, found = add_address(context.obj, name, sources)
    else:
        found = add_project(context.obj, name, sources)
    for role, text in found.items():
        print(*map(escape_controls, f"{role}: {text}".split("\n  ")), sep="\n  ")
    if found.keys() & {"tracker", "releases"}:
        _show_funnel(context.obj, name, found)
    print(f"Wrote {context.obj.project_file(name)}. Next: faultcast run {name}")


def _show_funnel(home: "Home", name: str, found: "Found") -> None:
    from faultcast.answers.blocks import Heading
    from faultcast.answers.funnel import funnel
    from faultcast.answers.output import show_blocks
    from faultcast.pipeline.preview import preview

    if (seen := preview(home, name, found.samples)).years:
        count = sum(row["reports"] for row in seen.years)
        heading = Heading(f"What becomes of the {count:,} report(s) looked at; after a run, `status` shows it for all:")
        show_blocks([heading, *funnel(seen.years, seen.uses_labels, seen.knows_dates)])


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value}


def _pairs(flag: str, pairs: Sequence[str] | None) -> dict[str, str]:
    if any("=" not in pair for pair in pairs or ()):
        raise UsageError(f"{flag} takes a name, an equals sign and a value.")
    return dict(pair.split("=", 1) for pair in pairs or ())


def _value(text: str) -> object:
    """TOML where it is that, such as 4, true or ["bug"], and otherwise text."""
    import tomllib

    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
