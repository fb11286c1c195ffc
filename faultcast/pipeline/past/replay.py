"""Works out the forecasts and alerts of the first of each past month, and stores them in the history as replays.

Each day is worked out aside, and waits in the cache. So a replay that is cut short resumes, and the home changes only
at the end.
"""

import logging
import shutil
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path

from faultcast.answers.project_tables import past_day_message
from faultcast.base import atomic, locks
from faultcast.base.days import not_in_future
from faultcast.base.errors import FaultcastError, UsageError
from faultcast.base.fingerprint import fingerprint
from faultcast.base.progress_display import showing_progress
from faultcast.extractors.context import Period
from faultcast.jobs.job import Job
from faultcast.pipeline.job_inputs import JobInputs
from faultcast.pipeline.past.looking_back import temporary_home, work_out
from faultcast.pipeline.project_trash import trash_of
from faultcast.pipeline.report import publish_and_index, report
from faultcast.pipeline.transform import CORE_STEP, fingerprints
from faultcast.pipeline.workers import Workers, worker_count
from faultcast.questions import registry
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home
from faultcast.warehouse.database import fit_threads_to, quick_connection, working_database
from faultcast.warehouse.lake import past_forecasts
from faultcast.warehouse.lake.manifest import Batch, Manifest
from faultcast.warehouse.lake.queries import rows_query
from faultcast.warehouse.lake.store import Lake
from faultcast.warehouse.recovery.lost_forecasts import recover_history

log = logging.getLogger("faultcast")

DEFAULT_YEARS = 2


@dataclass(frozen=True)
class Replayed:
    """The days that a replay stored, and those that it left alone because a forecast was really made on them."""

    stored: list[date]
    recorded: list[date]


def replay(
    home: Home, name: str, since: date | None = None, until: date | None = None, workers: int | None = None
) -> Replayed:
    """Replay the first of each month in a span, by default the data's last two years. No source is read.

    With 0 `workers`, all runs in this process.
    """
    days = _days(home, home.existing(name), since, until)
    with locks.exclusive(home.replays_folder(name).with_name(f"{name}.lock"), f"{name} replay"):
        recorded = _recorded(home, name, days)
        wanted, folder = [day for day in days if day not in recorded], _waiting_folder(home, name)
        missing = [str(day) for day in wanted if _waiting_batches(folder, day) is None]
        log.info("%s: replaying %d month(s); %d were worked out before", name, len(missing), len(wanted) - len(missing))
        count = worker_count(workers)
        with Workers(count if min(count, len(missing)) > 1 else 0) as pool, showing_progress(f"{name}: replay"):
            done = pool.map(partial(_work_out_day, home, name, folder), missing)
        if killed := [day for day in missing if day not in done]:
            raise FaultcastError(f"The replay of {killed[0]} was killed, perhaps for lack of memory. Run it again.")
        recorded |= _store(home, name, folder, wanted)
    if name not in publish_and_index(home).problems:
        report(home, name)
    return Replayed([day for day in days if day not in recorded], sorted(recorded))


def _jobs() -> list[Job]:
    return [job for job in registry.jobs().values() if job.history_tables]


def _days(home: Home, name: str, since: date | None, until: date | None) -> list[date]:
    """Return the firsts of the months in a span, as far as the project's data covers them."""
    for option, day in (("--since", since), ("--until", until)):
        if day:
            not_in_future(day, option)
    Period(since, until).checked()
    first, last = _observed_days(home, name)
    until = until or last
    since = since or date(until.year - DEFAULT_YEARS, until.month, 2)
    firsts = [date(year, month, 1) for year in range(since.year, until.year + 1) for month in range(1, 13)]
    asked = [day for day in firsts if since <= day <= until]
    if not (days := [day for day in asked if first <= day <= last]):
        raise UsageError(
            f"No month starts from {since} to {until} within {name}'s data, which runs from {first} to {last}."
        )
    if len(days) < len(asked):
        log.warning(
            "%s: the data runs from %s to %s, so %d month(s) are left out", name, first, last, len(asked) - len(days)
        )
    return days


def _observed_days(home: Home, name: str) -> tuple[date, date]:
    lake = home.lake()
    with lake.in_use(name), quick_connection() as connection:
        observation = rows_query(lake, "observation", lake.manifest(name, CORE_STEP).batches_of("observation"))
        query = f"SELECT observed_from, as_of, as_of_reason FROM ({observation}) WHERE as_of IS NOT NULL"
        if not (found := connection.execute(query).fetchall()):
            raise UsageError(f"{name} has no dated records to replay. Load them with `faultcast run {name}`.")
    ((first, last, reason),) = found
    if reason == "requested":
        raise UsageError(past_day_message(name, last))
    return first or date(1970, 1, 1), last


def _recorded(home: Home, name: str, days: list[date]) -> set[date]:
    recorded: set[date] = set()
    for job in _jobs():
        with home.step(name, job.step_name, writes_tables=False) as step, working_database() as connection:
            recover_history(step, connection, job.history_tables, trash_of(home, name))
            recorded |= past_forecasts.recorded_dates(step, connection, job.history_tables, days)
    return recorded


def _waiting_folder(home: Home, name: str) -> Path:
    """Return the folder of the days worked out from today's records, settings and code. Any older one is deleted."""
    project = load_project(home, name)
    inputs = [JobInputs(project, {}, []).fingerprint(job) for job in _jobs()]
    folder = home.replays_folder(name) / fingerprint(fingerprints(home.lake(), name, project)[CORE_STEP], inputs)[:16]
    for other in set(home.replays_folder(name).glob("*")) - {folder}:
        shutil.rmtree(other, ignore_errors=True)
    return folder


def _work_out_day(home: Home, name: str, folder: Path, day: str) -> None:
    with temporary_home(home) as past:
        work_out(home, past, name, date.fromisoformat(day), [job.name for job in _jobs()], True, history_only=True)
        lake = past.lake()
        batches = [
            batch
            for job in _jobs()
            for table in job.history_tables
            for batch in lake.manifest(name, job.step_name).batches_of(table)
        ]
        saved = [replace(batch, file=f"{day}/{batch.table}.parquet") for batch in batches]
        with home.step(name, "replay", writes_tables=False):
            for path, batch in zip(lake.paths(batches), saved, strict=True):
                atomic.link_or_copy(path, folder / batch.file)
            atomic.write_text(folder / day / "manifest.json", Manifest(saved).to_json())


def _waiting_batches(folder: Path, day: date) -> list[Batch] | None:
    """Return the files of a day that has been worked out, if they are all there and sound."""
    with suppress(OSError, ValueError):
        batches = Manifest.from_json((folder / str(day) / "manifest.json").read_bytes()).batches
        return None if Lake(folder).damaged(batches) else batches
    return None


def _store(home: Home, name: str, folder: Path, days: list[date]) -> set[date]:
    """Add the days to the history, and return those on which a run has made a record meanwhile."""
    batches, recorded = list[Batch](), set[date]()
    for day in days:
        if (waiting := _waiting_batches(folder, day)) is None:
            raise FaultcastError(f"The replay of {day} has gone from {folder}. Run it again.")
        batches += waiting
    for job in _jobs():
        own = {table: [batch for batch in batches if batch.table == table] for table in job.history_tables}
        queries = {table: rows_query(Lake(folder), table, files) for table, files in own.items()}
        with home.step(name, job.step_name) as step, working_database(step.lake.scratch(name)) as connection:
            fit_threads_to(connection, sum(batch.rows for batch in (*batches, *step.manifest.batches)))
            recorded.update(past_forecasts.add_dates(step, connection, queries))
    return recorded
