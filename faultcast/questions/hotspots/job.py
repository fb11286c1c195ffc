"""Ranks the modules by the faults to come, scores every model forward in time, and repeats the paper's analysis."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import date, timedelta
from typing import Any

import numpy as np

from faultcast.base.rows import Row
from faultcast.jobs.job import RowsByTable, note_rows
from faultcast.jobs.trust import track_record
from faultcast.models.hotspots import combined, forward
from faultcast.models.hotspots.combined import CombinedFit
from faultcast.models.hotspots.papers import Year
from faultcast.models.hotspots.study import study
from faultcast.questions.hotspots.experts import experts
from faultcast.questions.hotspots.left_out import left_out_text
from faultcast.questions.hotspots.modules import ModuleHistory, Modules
from faultcast.questions.hotspots.reasons import reason
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection, records

MIN_FIXES, FEW_FIXES, LOW_SHARE = 5, 30, 0.25
MAX_RANKED_MODULES = 1000
# An error above this share of a rival's is no real gain on it.
NO_BETTER = 0.98
# The paper's table II, and how a module's value comes from its files'.
MEASURES: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys("code_lines cyclomatic functions breaks unique_operators total_operands".split(), np.sum),
    **dict.fromkeys(("volume", "estimated_length", "variables"), np.sum),
    "max_span": np.max,
    "mean_span": np.mean,
    "program_level": np.mean,
}


def run(connection: Connection, project: Project) -> RowsByTable:
    """Return the rows of the hotspot tables."""
    ((as_of, observed_until),) = connection.execute(
        "SELECT max(as_of), max(observed_until) FROM observation"
    ).fetchall()
    history = ModuleHistory(connection, project.hotspots)
    modules = {day: found for day in history.days if (found := history.known_on(day))}
    if not as_of or (today := as_of + timedelta(days=1)) not in modules:
        return note_rows("hotspots", _why_no_modules(history, as_of))
    evidence = next(iter(records(connection, "FROM fix_evidence")), {})
    warnings = [*_warnings(evidence, history.fixes)]
    if history.fixes < MIN_FIXES:
        return note_rows("hotspots", *warnings)
    # Faults are only known while the tracker was.
    from_messages = not project.tracker or project.hotspots.fixes_from == "messages"
    last = today if from_messages or not observed_until else min(today, observed_until.date() + timedelta(days=1))
    years, now = history.years(modules, last), modules[today]
    past = forward.training_years(years, today.toordinal())
    ranking = _ranking(past, forward.fit_default(years, today.toordinal()), now)
    backtests = list(_backtests(years, history.first_day))
    return note_rows("hotspots", *warnings) | {
        "module_risk": [{"as_of": as_of} | row for row in ranking],
        "module_files": list(_files(now)),
        "module_experts": list(experts(connection, now.module_of_path, project.hotspots.sweeping_files)),
        "change_coupling": [
            {"path": path, "partner": partner, "together": together, "changes": changes}
            for path, partner, together, changes in history.partners(today)
        ],
        "hotspot_backtests": backtests,
        "track_records": [_track_record(backtests)],
        "hotspot_fits": [asdict(term) for year in past[:1] for term in study(year, history.groups)],
        "complexity_correlations": list(_correlations(connection, now)),
    }


def _why_no_modules(history: ModuleHistory, as_of: date | None) -> str:
    if as_of and history.days and as_of + timedelta(days=1) not in history.days:
        return f"The code has not been measured as it stood on {as_of}. That takes the repository, or its mirror."
    if as_of and (left_out := history.files_on(as_of + timedelta(days=1))[1]):
        return f"There is no product code to rank. {left_out_text(Counter(left_out.values()))}"
    return "No source file was read from the main branch. If the repository loads, check repo.branch and repo.exclude."


def _warnings(evidence: Row, fixes: int) -> Iterator[str]:
    verdict = "too few to rank modules by" if fixes < MIN_FIXES else "so the ranking rests on little"
    defects, linked = evidence.get("defects", 0), evidence.get("linked", 0)
    links = f"Commits are linked to only {linked:,} of the {defects:,} defects that may have been fixed"
    advice = "Give the pull requests with --pulls, or if commits cite issues in another way, set repo.issue_pattern."
    if evidence.get("uses_messages"):
        why = f" {links}. {advice}" if linked < LOW_SHARE * defects else ""
        yield f"Fixes are told from commit messages, so faults are counted roughly.{why}"
        if fixes < FEW_FIXES:
            yield f"Only {fixes} commit(s) speak of a fix: {verdict}." + " Add a tracker with --tracker." * (
                not defects
            )
    elif defects and (fixes < FEW_FIXES or max(linked, evidence["marked_pull_requests"]) < LOW_SHARE * defects):
        yield f"{links} ({linked / defects:.0%}): {verdict}. {advice}"
    elif fixes < FEW_FIXES:
        yield f"Only {fixes} fix(es) are known: {verdict}. Add a tracker with --tracker, or pull requests with --pulls."


def _ranking(past: Sequence[Year], default: CombinedFit, modules: Modules) -> Iterator[Row]:
    now = modules.known
    for model, expected in forward.forecasts(past, now, default).items():
        is_default = model == combined.NAME
        if is_default:
            (low, high), contributions = default.band(expected), default.contributions(now)
        order = np.lexsort((-now.lines, -expected))[: None if is_default else MAX_RANKED_MODULES]
        for rank, index in enumerate(order.tolist(), 1):
            row: Row = {
                "model": model,
                "module": modules.names[index],
                "expected_faults": expected[index],
                "rank": rank,
                "lines": int(now.lines[index]),
                "faults_last_year": int(now.faults_last_year[index]),
            }
            if is_default:
                row |= {"p10": low[index], "p90": high[index], "reason": reason(now, index, contributions)}
            yield row


def _files(modules: Modules) -> Iterator[Row]:
    for path in (*modules.module_of_path, *modules.left_out):
        yield {"path": path, "module": modules.module_of_path.get(path), "left_out": modules.left_out.get(path)}


def _backtests(years: Mapping[float, Year], first_day: float) -> Iterator[Row]:
    januaries = {day: year for day, year in years.items() if date.fromordinal(int(day)).timetuple().tm_yday == 1}
    for trial in forward.backtest(januaries, first_day):
        faults = januaries[trial.day].faults
        row: Row = {"origin": date.fromordinal(int(trial.day)), "modules": len(faults), "faults": int(faults.sum())}
        yield row | {"model": trial.model, "expected": trial.expected, "cover80": trial.cover80} | asdict(trial.score)


def _track_record(backtests: Sequence[Row]) -> Row:
    errors: defaultdict[str, float] = defaultdict(float)
    for row in backtests:
        errors[row["model"]] += row["error"]
    rivals = {"no_better_than_size": "size", "no_better_than_last_year": "stable"}
    faults = [fault for fault, rival in rivals.items() if errors[combined.NAME] >= NO_BETTER * errors[rival]]
    years = sum(row["model"] == combined.NAME for row in backtests)
    # Each year scores every module, so even one says something.
    return track_record("hotspots", combined.NAME, years, faults=faults if years else [], min_forecasts=1)


def _correlations(connection: Connection, modules: Modules) -> Iterator[Row]:
    values = ", ".join(f"coalesce({name}, 0)" for name in MEASURES)
    query = f"SELECT path, {values} FROM file_metrics WHERE release = 'next' AND volume IS NOT NULL ORDER BY path"
    files: dict[str, list[list[float]]] = {}
    for path, *measures in connection.execute(query).fetchall():
        if module := modules.module_of_path.get(path):
            files.setdefault(module, []).append(measures)
    if len(files) < 3:
        return
    logs = np.log1p([_combine_files(own) for own in files.values()])
    with np.errstate(all="ignore"):
        matrix = np.corrcoef(logs.T)
    for (row, column), value in np.ndenumerate(matrix):
        if np.isfinite(value):
            yield {"measure": list(MEASURES)[row], "other": list(MEASURES)[column], "correlation": float(value)}


def _combine_files(files: list[list[float]]) -> list[float]:
    """Return a module's measures, from those of its files."""
    if len(files) == 1:
        return files[0]
    return [combine(values) for combine, values in zip(MEASURES.values(), zip(*files, strict=True), strict=True)]
