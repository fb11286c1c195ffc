"""Ranks the modules by the faults to come, scores every model forward in time, and repeats the paper's analysis."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import date, timedelta
from typing import Any

import numpy as np

from faultcast.core.blocks import plural
from faultcast.core.job import Row, Rows, note_rows
from faultcast.models.hotspots import combined, forward
from faultcast.models.hotspots.papers import Year
from faultcast.models.hotspots.snapshot import YEAR, Snapshot
from faultcast.models.hotspots.study import study
from faultcast.models.scores import Floats
from faultcast.questions.hotspots.modules import ModuleHistory, Modules
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection

MIN_FIXES, FEW_FIXES, LOW_SHARE = 5, 30, 0.25
MAX_RANKED_MODULES = 1000
# The paper's table II, and how a module's value comes from its files'.
MEASURES: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys("code_lines cyclomatic functions breaks unique_operators total_operands".split(), np.sum),
    **dict.fromkeys(("volume", "estimated_length", "variables"), np.sum),
    "max_span": np.max,
    "mean_span": np.mean,
    "program_level": np.mean,
}


def run(connection: Connection, project: Project) -> Rows:
    """Return the rows of the hotspot tables."""
    if not project.repo:
        return note_rows("hotspots", "Hotspots need the version history. Add it with `faultcast add NAME --repo`.")
    ((as_of, observed_until),) = connection.execute(
        "SELECT max(as_of), max(observed_until) FROM observation"
    ).fetchall()
    from_messages = not project.tracker or project.hotspots.fixes_from == "messages"
    history = ModuleHistory(connection, project.hotspots, from_messages)
    modules = {day: found for day in history.days if (found := history.known_on(day))}
    if not as_of or (today := as_of + timedelta(days=1)) not in modules:
        return note_rows(
            "hotspots", "No source file was found on the main branch. Check repo.branch and hotspots.exclude."
        )
    rows = note_rows("hotspots", *_warnings(connection, history.fixes, from_messages))
    if history.fixes < MIN_FIXES:
        return rows
    # Faults are only known while the tracker was.
    last = today if from_messages or not observed_until else min(today, observed_until.date() + timedelta(days=1))
    ends = {
        day: date(day.year + 1, 1, 1) if (day.month, day.day) == (1, 1) else day + timedelta(YEAR) for day in modules
    }
    years = {
        float(day.toordinal()): Year(modules[day].known, history.faults(modules[day], day, end))
        for day, end in ends.items()
        if end <= last
    }
    past = forward.training_years(years, today.toordinal())
    return rows | {
        "module_risk": [{"as_of": as_of} | row for row in _ranking(past, modules[today])],
        "hotspot_backtests": list(_backtests(years, history.first_day)),
        "hotspot_fits": [asdict(term) for year in past[:1] for term in study(year, history.groups)],
        "complexity_correlations": list(_correlations(connection, history)),
    }


def _warnings(connection: Connection, fixes: int, from_messages: bool) -> Iterator[str]:
    verdict = "too few to rank modules by" if fixes < MIN_FIXES else "so the ranking rests on little"
    if from_messages:
        yield "Fixes are told from commit messages alone, not from a tracker's defects, so faults are counted roughly."
        if fixes < FEW_FIXES:
            yield f"Only {fixes} commit subject(s) speak of a fix: {verdict}. Add a tracker with --tracker."
        return
    ((defects, linked),) = connection.execute(
        "SELECT count(*), "
        "count(*) FILTER (issue_id IN (SELECT issue_id FROM commit_issues JOIN made USING (commit_id))) "
        "FROM repair_times WHERE outcome = 'repaired' OR NOT EXISTS (FROM repair_times WHERE outcome = 'repaired')"
    ).fetchall()
    if fixes < FEW_FIXES or linked < LOW_SHARE * defects:
        yield (
            f"Commits are linked to only {linked:,} of the {defects:,} defects that may have been fixed "
            f"({linked / max(defects, 1):.0%}): {verdict}. If they cite issues in another way, set repo.issue_pattern; "
            'if they cite none, set hotspots.fixes_from = "messages".'
        )


def _ranking(past: Sequence[Year], modules: Modules) -> Iterator[Row]:
    now, default = modules.known, combined.fit(past)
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
                row |= {"p10": low[index], "p90": high[index], "reason": _reason(now, index, contributions[index])}
            yield row


def _reason(now: Snapshot, index: int, contributions: Floats) -> str:
    large, quarter, year = (now.recent[name][index] for name in ("large", "quarter", "year"))
    lately = plural(large, "large change") if large >= max(2, quarter / 2) else plural(quarter, "change")
    faults, ever = now.faults_last_year[index], now.weights["faults"][index].sum()
    changes = past = ""
    if quarter > year / 3:
        changes = f"{lately} in the last 3 months"
    elif year:
        changes = f"{plural(year, 'change')} in the last year"
    if faults:
        past = f"{plural(faults, 'fault')} in the last year"
    elif ever:
        past = plural(ever, "earlier fault")
    weighed = [
        (contributions[0], plural(now.lines[index], "line")),
        (contributions[1] + contributions[2], changes),
        (contributions[3], past),
    ]
    return (
        "; ".join(text for contribution, text in sorted(weighed, reverse=True) if text and contribution > 0)
        or "nothing stands out"
    )


def _backtests(years: Mapping[float, Year], first_day: float) -> Iterator[Row]:
    januaries = {day: year for day, year in years.items() if date.fromordinal(int(day)).timetuple().tm_yday == 1}
    for day, year in januaries.items():
        if day - int(first_day) >= 2 * YEAR and year.faults.any():
            past = forward.training_years(januaries, day)
            row: Row = {
                "origin": date.fromordinal(int(day)),
                "modules": len(year.faults),
                "faults": int(year.faults.sum()),
            }
            default = combined.fit(past)
            for model, expected in forward.forecasts(past, year.known, default).items():
                held = forward.coverage(default, expected, year.faults) if model == combined.NAME else None
                yield (
                    row
                    | {"model": model, "expected": expected.sum(), "cover80": held}
                    | asdict(forward.score(expected, year))
                )


def _correlations(connection: Connection, history: ModuleHistory) -> Iterator[Row]:
    values = ", ".join(f"coalesce({name}, 0)" for name in MEASURES)
    query = f"SELECT path, {values} FROM file_metrics WHERE release = 'next' AND volume IS NOT NULL ORDER BY path"
    files: dict[str, list[list[float]]] = {}
    for path, *measures in connection.execute(query).fetchall():
        if module := history.module(path):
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
