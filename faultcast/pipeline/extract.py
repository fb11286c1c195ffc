"""Brings one source's changes into the lake."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from extractors.context import Context, Period
from extractors.registry import extractor
from extractors.source import Remote, Source, is_remote
from faultcast.home import Home
from faultcast.pipeline.code_version import code_version
from faultcast.settings.reading import load, located
from warehouse.database import connect
from warehouse.errors import FaultcastError
from warehouse.events import Columns, Event, Record, Reject
from warehouse.lake import Step
from warehouse.loader import Loader
from warehouse.manifest import fingerprint
from warehouse.reading import count, rows_query
from warehouse.results import now

log = logging.getLogger("faultcast")

PROGRESS_SECONDS = 3.0


def step_name(source: str) -> str:
    return f"source-{source}"


def extract(home: Home, name: str, role: str, period: Period | None = None, token: str | None = None) -> None:
    """A failure is noted in the manifest, for `status`, and raised. What was stored stays.

    A backfill gives a `period`. A `token` stands in for the one in the environment.
    """
    project = load(home, name)
    source = project.sources()[role]
    with home.lake().step(name, step_name(role)) as step:
        context = Context(f"{name} {role}", project.salt, period=period or Period(), cache=home.cache, token=token)
        read = partial(extractor(role, source.kind).extract, located(home, source))
        load_step(step, _identity(role, source, project.salt), context, read)


def load_step(step: Step, settings: str, context: Context, read: Callable[[Context], Iterable[Event]]) -> None:
    """`settings` stands for all that would make the stored records differ. When it changes, the cursor is dropped."""
    try:
        if damaged := step.lake.damaged(step.manifest.batches):
            context.warn(f"{step.lake.paths(damaged)[0]} is missing or damaged, so the source is loaded anew")
            step.manifest = replace(step.manifest, batches=[], cursor={})
        cursor = step.manifest.cursor if step.manifest.fingerprint == settings else {}
        loader = Loader(step, settings)
        loader.load(_with_progress(read(replace(context, cursor=cursor, store=loader)), context.name))
    except Exception as error:
        cause = str(error) if isinstance(error, FaultcastError | OSError) else type(error).__name__
        with suppress(OSError):
            step.commit(replace(step.lake.manifest(step.project, step.name), error=cause))
        raise
    step.commit(replace(step.manifest, succeeded_at=now(), error=None))
    context.note(f"{loader.loaded:,} record(s) loaded" if loader.loaded else "nothing new")
    _warn_of_rejects(step, context.name)


def _identity(role: str, source: Source, salt: str) -> str:
    """A file is cheap to read again after an upgrade."""
    reader = code_version("extractors") if role != "repo" and not is_remote(source.location) else None
    return fingerprint(
        source.model_dump(exclude_defaults=True, exclude={*Remote.model_fields, "hardware"}), salt, reader
    )


def _with_progress(events: Iterable[Event], label: str) -> Iterator[Event]:
    records, due = 0, time.monotonic() + PROGRESS_SECONDS
    for event in events:
        yield event
        records += len(event) if isinstance(event, Columns) else isinstance(event, Record)
        if time.monotonic() > due:
            log.info("%s: %s records so far", label, f"{records:,}")
            due = time.monotonic() + PROGRESS_SECONDS


def _warn_of_rejects(step: Step, label: str) -> None:
    if batches := step.manifest.of(Reject.table):
        with connect() as connection:
            rejects = count(connection, rows_query(step.lake, Reject.table, batches))
        if rejects:
            log.warning('%s: %s record(s) rejected; see faultcast sql "FROM rejects"', label, f"{rejects:,}")
