"""`faultcast hotspots --diff`: the risky modules that a change touches, and the files that it may have forgotten."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean

from faultcast.answers.blocks import Block, Grid, Heading, Text
from faultcast.answers.formats import format_band, format_count, format_percent, plural
from faultcast.answers.project_tables import ProjectTables
from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.extractors.context import Context
from faultcast.extractors.source import is_remote
from faultcast.extractors.vcs import diff, repository
from faultcast.extractors.vcs.git import Git
from faultcast.jobs.module_naming import Naming
from faultcast.questions.hotspots import answer
from faultcast.settings.reading import at_hand, load_project
from faultcast.settings.sections import Project
from faultcast.storage.home import Home

COLUMNS = (
    *("project", "as_of", "path", "module", "left_out", "is_risky", "rank", "modules"),
    *("expected_faults", "p10", "p90", "reason", "missing_partners"),
)
# The share of the modules that count as risky, as in the track record.
RISKY_SHARE = 0.2
# Where most modules are alike, being among the first means little. A risky one also expects this many times the mean.
RISKY_FACTOR = 2
MAX_SHOWN = 20


def changed_rows(home: Home, tables: ProjectTables, revisions: str, checkout: Path | None) -> list[Row]:
    """Return a row of COLUMNS for each changed file, the riskiest first. All but the files come from stored results."""
    project = load_project(home, tables.name)
    ranking = {row["module"]: row for row in answer.ranked(tables)}
    files = {row["path"]: row for row in tables.rows("FROM module_files")}
    if not (ranking and files):
        advice = " ".join([] if ranking else tables.notes("hotspots")) or "Make one with `faultcast run`."
        raise UsageError(f"{tables.name} has no ranking to check a change against. {advice}")
    with ExitStack() as held:
        git = (
            repository.open_local(checkout.expanduser()) if checkout else _find_repository(home, project, tables, held)
        )
        changed, naming = diff.changed_files(git, revisions), Naming(project.hotspots)
    missing = _missing_partners(tables, {path for paths in changed for path in paths})
    last_risky = math.ceil(RISKY_SHARE * len(ranking))
    least_faults = RISKY_FACTOR * fmean(row["expected_faults"] for row in ranking.values())
    rows = []
    for before, path in changed:
        stored_path = before if before in files else path
        # A new file may still belong to a folder or a group that is ranked.
        left_out = files[stored_path]["left_out"] if stored_path in files else naming.why_left_out(path)
        module = files[stored_path]["module"] if stored_path in files else None if left_out else naming.module(path)
        risk = ranking.get(module, {})
        own = {"project": tables.name, "as_of": tables.observation["as_of"], "path": path, "left_out": left_out}
        is_risky = risk.get("rank", math.inf) <= last_risky and risk["expected_faults"] >= least_faults
        # A test may well change without the code that it tests.
        partners = [] if left_out else missing[stored_path]
        rows.append(risk | own | {"is_risky": is_risky, "modules": len(ranking), "missing_partners": partners})
    return sorted(rows, key=lambda row: (row.get("rank", math.inf), row["path"]))


def change_answer(tables: ProjectTables, revisions: str, rows: list[Row], limit: int | None) -> Iterator[Block]:
    """Yield what a reviewer should know of a change."""
    yield Heading(f"{tables.name}: the risk of {revisions}, as of {tables.observation['as_of']}")
    if not rows:
        yield Text("It changes no files.")
        return
    touched = {row["module"]: row for row in rows if row.get("module")}
    risky, limit = [row for row in touched.values() if row["is_risky"]], limit or MAX_SHOWN
    share = format_percent(RISKY_SHARE)
    yield Text(
        f"It changes {plural(len(rows), 'file')}, in {len(touched):,} of the {rows[0]['modules']:,} ranked modules. "
        f"{f'{len(risky):,}' if risky else 'None'} of those {'is' if len(risky) <= 1 else 'are'} risky: among the "
        f"riskiest {share}, with at least {RISKY_FACTOR} times the average module's faults to come." + _unranked(rows)
    )
    yield from (Text(warning, is_warning=True) for warning in answer.poor_record(tables))
    cells = [
        [str(row["rank"]), row["module"], row["reason"], format_count(row["expected_faults"]), format_band(row)]
        for row in risky
    ]
    yield from _limited(Grid(["Rank", "Risky module", "Why", "Faults a year", "80% band"], cells, 3), limit)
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


def _unranked(rows: list[Row]) -> str:
    left_out = sum(bool(row["left_out"]) for row in rows)
    others = sum(not row.get("module") for row in rows) - left_out
    counts = {"tests, docs or the like": left_out, "new or not source code": others}
    parts = [f"{count:,} {'is' if count == 1 else 'are'} {kind}" for kind, count in counts.items() if count]
    return f" Of the files, {', and '.join(parts)}, and so not ranked." if parts else ""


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
