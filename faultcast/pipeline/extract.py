"""Brings one source's changes into the lake."""

import logging
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from faultcast.base.clock import utc_now
from faultcast.base.code_version import code_version
from faultcast.base.fingerprint import fingerprint
from faultcast.base.progress import advance
from faultcast.base.progress_display import showing_progress
from faultcast.extractors.context import Context, Period, TokenOf, no_token
from faultcast.extractors.registry import kind_named
from faultcast.extractors.source import Source, is_remote
from faultcast.extractors.source_roles import ROLES, role_of, step_name
from faultcast.pipeline.source_versions import awaits_a_later_day, frozen_copy_notice, source_version
from faultcast.settings.reading import at_hand, load_project
from faultcast.settings.salt import keep_salt
from faultcast.storage.home import Home
from faultcast.warehouse.lake.store import Step
from faultcast.warehouse.loading.events import Event, Reject
from faultcast.warehouse.loading.loader import Loader
from faultcast.warehouse.loading.loss_limit import DeletionLimit
from faultcast.warehouse.loading.source_update import SourceUpdate, must_reload
from faultcast.warehouse.recovery.lost_records import adopt_unlisted_files
from faultcast.warehouse.schema import tables

log = logging.getLogger("faultcast")

PROGRESS_SECONDS = 0.2
# A long load commits its progress this often, so that a killed worker loses no more.
COMMIT_SECONDS = 300


def extract(
    home: Home,
    name: str,
    role: str,
    period: Period | None = None,
    token_of: TokenOf = no_token,
    accept_deletions: bool = False,
) -> None:
    """Read one source. A failure is noted in the manifest, for `status`, and raised. What was stored stays.

    A backfill gives a `period`. A token from `token_of` stands in for the one in the environment.
    """
    project = load_project(home, name)
    source, storage = project.sources()[role], project.storage
    with home.step(name, step_name(role)) as step:
        salt = keep_salt(home, name, project.salt or None)
        adopt_unlisted_files(step, ROLES[role_of(role)].tables)
        update = SourceUpdate(
            step,
            home.lake().trash(name, storage.trash_days),
            fingerprint=reading_fingerprint(role, source, salt),
            settings=fingerprint(source.shaping_settings()),
            until=str(period.until) if period and period.until and is_remote(source.location) else None,
            origin=fingerprint(source.origin_settings()),
            limit=DeletionLimit(1 if accept_deletions else storage.max_deleted_share, storage.deletion_floor),
            advice=_deletion_advice(name, role, source),
        )
        token = token_of(role, source.location)
        context = replace(context_of(home, name, role, salt), period=period or Period(), token=token)
        if notice := frozen_copy_notice(home, name, role, source):
            context.warn(notice)
        update, stored = replace(update, source_version=source_version(home, role, source, context)), step.manifest
        reads_again = not is_remote(source.location) and awaits_a_later_day(step)
        is_unchanged = update.source_version and update.source_version == stored.source_version and not reads_again
        if is_unchanged and step.is_current(update.fingerprint) and not (stored.draft or stored.needs_reload):
            step.commit(replace(stored, succeeded_at=utc_now().isoformat()))
            context.note("nothing new")
            _warn_of_rejects(step, context.name)
            return
        if role == "repo":
            context = replace(context, cache=home.git_cache(name, is_remote(source.location)))

        def read(context: Context) -> Iterator[Event]:
            cursor = context.cursor | {"sha256": None} if reads_again else context.cursor
            with at_hand(home, source) as readable:
                yield from kind_named(role, source.kind).load().extract(readable, replace(context, cursor=cursor))

        run_extractor(home, update, context, read)


def context_of(home: Home, name: str, work: str, salt: str) -> Context:
    """Return the context in which one of a project's extractors runs."""
    return Context(f"{name} {work}", salt, cache=home.cache, request_times=home.request_times)


def run_extractor(
    home: Home, update: SourceUpdate, context: Context, read: Callable[[Context], Iterable[Event]]
) -> None:
    """Store what `read` yields, and log the progress."""
    step = update.step
    if must_reload(step):
        # A backfill's period would replace the whole with a part.
        context = replace(context, period=Period())
        for path in step.lake.paths(step.lake.damaged(step.manifest.batches))[:1]:
            context.warn(
                f"{path} is missing or damaged, so the source is loaded again. Its other files stay until then"
            )

    def load_events(loader: Loader) -> None:
        loader.load(_with_progress(read(replace(context, cursor=loader.cursor, store=loader)), loader, home))

    with showing_progress(context.name):
        loaded = update.run(load_events)
    counts = _in_words(loaded, step.name)
    context.note(f"{counts} loaded" if counts else "nothing new")
    _warn_of_rejects(step, context.name)


def _deletion_advice(name: str, role: str, source: Source) -> str:
    declared = ROLES[role_of(role)]
    return (
        f"Likely causes: {declared.server_shrinks if is_remote(source.location) else declared.file_shrinks}. "
        "A field goes blank when its column is renamed or left out. "
        f"Fix the source and run again. If they are gone on purpose, use `faultcast run {name} --accept-deletions`, "
        "which moves them to the trash. The limit is the setting storage.max_deleted_share."
    )


def reading_fingerprint(role: str, source: Source, salt: str) -> str:
    """Return a hash of all that would make the stored records differ. A file is read again after an upgrade."""
    # A version history keeps track of its own rules, commit by commit.
    is_cheap = role != "repo" and not is_remote(source.location)
    reader = code_version(kind_named(role, source.kind).module) if is_cheap else None
    return fingerprint(source.shaping_settings(), salt, reader)


def _with_progress(events: Iterable[Event], loader: Loader, home: Home) -> Iterator[Event]:
    due, commit_at = time.monotonic() + PROGRESS_SECONDS, time.monotonic() + COMMIT_SECONDS
    for event in events:
        yield event
        if time.monotonic() > commit_at:
            home.commit()
            commit_at = time.monotonic() + COMMIT_SECONDS
        if time.monotonic() > due and (counts := _in_words(loader.loaded, loader.step.name)):
            advance(text=f"{counts} so far")
            due = time.monotonic() + PROGRESS_SECONDS


def _in_words(loaded: Counter[str], step: str) -> str:
    """Return how many of its main records a source gave, or nothing if none. Its lists are read anew each night."""
    if role := ROLES.get(role_of(step.removeprefix("source-"))):
        main = next((table for table in role.main_tables if loaded[table]), role.tables[0])
        count, noun = loaded[main], tables()[main].noun
    else:
        count, noun = loaded.total(), "record"
    return f"{count:,} {noun}(s)" if count else ""


def _warn_of_rejects(step: Step, label: str) -> None:
    if rejects := step.manifest.record_counts.get(Reject.table):
        log.warning('%s: %s record(s) rejected; see faultcast sql "FROM rejects"', label, f"{rejects:,}")
