"""`faultcast hotspots --diff`: how risky a change is, where, and the files that it may have forgotten."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from faultcast.answers.blocks import Block, Grid, Heading, Text
from faultcast.answers.formats import format_percent, plural
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.extractors.code.languages import language_of
from faultcast.extractors.context import Context
from faultcast.extractors.source import is_remote
from faultcast.extractors.vcs import diff, repository
from faultcast.extractors.vcs.git import Git
from faultcast.jobs.module_naming import Naming
from faultcast.questions.hotspots import answer, change_size
from faultcast.settings.reading import at_hand, load_project
from faultcast.settings.sections import Project
from faultcast.storage.home import Home

COLUMNS = (
    *("project", "as_of", "path", "module", "left_out", "is_risky", "rank", "modules"),
    *("expected_faults", "p10", "p90", "reason", "missing_partners"),
    *("added", "share", "introduced"),
)
MAX_SHOWN = 10


def changed_rows(home: Home, tables: ProjectTables, revisions: str, checkout: Path | None) -> list[Row]:
    """Return a row of COLUMNS for each changed file, the riskiest first. All but the files come from stored results."""
    project = load_project(home, tables.name)
    ranking = {row["module"]: row for row in answer.ranked(tables)}
    files = {row["path"]: row for row in tables.rows("FROM module_files")}
    if not tables.rows("FROM commits LIMIT 1"):
        raise UsageError(f"{tables.name} has no history to check a change against. Give it one with `add --repo`.")
    with ExitStack() as held:
        git = (
            repository.open_local(checkout.expanduser()) if checkout else _find_repository(home, project, tables, held)
        )
        changed, naming = diff.changed_files(git, revisions), Naming(project.hotspots)
    missing = _missing_partners(tables, {path for *paths, _ in changed for path in paths})
    rows: list[Row] = []
    for before, path, added in changed:
        stored_path = before if before in files else path
        # A new file may still belong to a folder or a group that is ranked.
        left_out = files[stored_path]["left_out"] if stored_path in files else naming.why_left_out(path)
        module = files[stored_path]["module"] if stored_path in files else None if left_out else naming.module(path)
        risk = ranking.get(module, {})
        own = {"project": tables.name, "as_of": tables.observation["as_of"], "path": path, "left_out": left_out}
        own["added"] = added
        # A test may well change without the code that it tests.
        partners = [] if left_out else missing[stored_path]
        rows.append({"module": module} | risk | own | {"modules": len(ranking), "missing_partners": partners})
    sizes = change_size.size_columns(
        tables, [row["added"] if language_of(row["path"]) and not row["left_out"] else 0 for row in rows]
    )
    rows = [row | size for row, size in zip(rows, sizes, strict=True)]
    return sorted(rows, key=lambda row: (-row["share"], row.get("rank", math.inf), row["path"]))


def change_answer(tables: ProjectTables, revisions: str, rows: list[Row], limit: int | None) -> Iterator[Block]:
    """Yield what a reviewer should know of a change."""
    yield Heading(f"{tables.name}: the risk of {revisions}, as of {tables.observation['as_of']}")
    if not rows:
        yield Text("It changes no files.")
        return
    yield from change_size.size_answer(tables, rows)
    limit = limit or MAX_SHOWN
    yield Text(f"It changes {plural(len(rows), 'file')}.{_left_out(rows)}")
    cells = [
        [
            row["path"] + " (risky)" * row["is_risky"],
            (row.get("reason") or "-").partition("; ")[0],
            f"{row['added']:,}",
            format_percent(row["share"]),
            f"{row['rank']:,} of {row['modules']:,}" if row.get("rank") else "-",
        ]
        for row in rows
        if row["share"] or row.get("rank")
    ]
    yield from _limited(Grid(["File", "Its module's past", "Lines added", "Risk", "Hotspot"], cells, 2), limit)
    if cells := _partner_cells(rows):
        yield Heading("Usually changed with these files, and not this time")
        yield from _limited(Grid(["File", "Goes with", "In its commits"], cells, 2), limit)


def _find_repository(home: Home, project: Project, tables: ProjectTables, held: ExitStack) -> Git:
    """Return the checkout that the command runs in, if it is the project's; or else the project's own repository."""
    if not project.repo:
        raise UsageError(f"{tables.name} has no repository. Name a clone with --checkout.")
    latest = [
        row["commit_id"] for row in tables.rows("SELECT commit_id FROM commits ORDER BY committed_at DESC LIMIT 2000")
    ]
    if (here := diff.checkout_around(Path.cwd())) and diff.has_any(here, latest):
        return here
    source = held.enter_context(at_hand(home, project.repo))
    if source.kind != "cvs" and not is_remote(source.location):
        return repository.open_local(Path(source.location))
    context = Context(tables.name, project.salt, cache=home.git_cache(tables.name, is_remote(source.location)))
    cached = repository.cache_folder(context, source.location)
    if not cached.exists():
        raise UsageError(
            f"There is no copy of {source.location} here. Run this in a clone, or name one with --checkout."
        )
    return Git(cached)


def _missing_partners(tables: ProjectTables, changed: set[str]) -> defaultdict[str, list[Row]]:
    missing = defaultdict(list)
    query = "FROM change_coupling WHERE path IN (SELECT unnest(?::VARCHAR[])) ORDER BY together DESC, partner"
    for row in tables.rows(query, sorted(changed)):
        if row["partner"] not in changed:
            missing[row["path"]].append(
                {"path": row["partner"], "together": row["together"], "changes": row["changes"]}
            )
    return missing


def _left_out(rows: list[Row]) -> str:
    count = sum(bool(row["left_out"]) for row in rows)
    return f" Of those, {count:,} {'is' if count == 1 else 'are'} tests, docs or the like." if count else ""


def _partner_cells(rows: list[Row]) -> list[list[str]]:
    """Return each missing file once, beside the changed file that it follows most closely."""
    pairs = [(partner, row["path"]) for row in rows for partner in row["missing_partners"]]
    cells: dict[str, list[str]] = {}
    for partner, path in sorted(pairs, key=lambda pair: -pair[0]["together"] / (pair[0]["changes"] + 1)):
        cells.setdefault(partner["path"], [partner["path"], path, f"{partner['together']} of {partner['changes']}"])
    return list(cells.values())


def _limited(grid: Grid, limit: int) -> Iterator[Block]:
    if grid.rows:
        yield Grid(grid.headings, grid.rows[:limit], grid.text_columns)
    if len(grid.rows) > limit:
        yield Text(f"There are {len(grid.rows) - limit:,} more; --top shows them.")
