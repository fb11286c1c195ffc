"""Reads a sample of a project's reports as `run` would, to show `add` what becomes of them. It stores nothing."""

import logging
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import timedelta

from faultcast.answers.blocks import Text
from faultcast.answers.caveats.doubts import assumptions
from faultcast.answers.caveats.quality import what_is_serious
from faultcast.base.clock import utc_now
from faultcast.base.errors import FaultcastError
from faultcast.base.rows import Row
from faultcast.base.scratch import scratch_folder
from faultcast.extractors.context import Context, Period
from faultcast.extractors.records import Issue
from faultcast.extractors.registry import kind_named
from faultcast.extractors.source import Remote, Source, is_remote
from faultcast.extractors.source_roles import step_name
from faultcast.pipeline.transform import core_in_memory, stored_rows
from faultcast.settings.reading import at_hand, load_project
from faultcast.storage.home import Home
from faultcast.warehouse.database import Connection, records, working_database
from faultcast.warehouse.lake.manifest import Manifest
from faultcast.warehouse.loading.events import Checkpoint, Columns, Event, Record
from faultcast.warehouse.loading.loader import Loader

# How much is read of a file; and of a server that `add` has no sample of, of its last year.
FILE_REPORTS = 50_000
SERVER_REPORTS, SERVER_SECONDS = 500, 10
# The kinds of finding that hold for a whole tracker if they hold for a part of it, by the query that finds them.
_FINDINGS = {
    "release_findings": ["guessed_release_dates", "one_series"],
    "setup_findings": ["unread_version"],
    "label_findings": ["unknown_level"],
}


@dataclass(frozen=True)
class Preview:
    """The sample's rows of report_funnel, and `notes` on what was guessed or left unread.

    Without `knows_dates`, the releases are dated by tags not yet fetched.
    """

    years: list[Row]
    uses_labels: bool
    knows_dates: bool
    notes: list[Text]


def preview(home: Home, name: str, samples: Mapping[str, Sequence[Record]]) -> Preview:
    """Count a project's reports at each step. `samples` has the records that `add` has seen already, by source."""
    project, manifests = load_project(home, name), dict[str, Manifest]()
    with scratch_folder() as folder, working_database() as connection, _quietly():
        lake = Home.at(folder).lake()
        for role, source in project.sources().items():
            events: Iterable[Event] = samples.get(role, ())
            if not events and role in {"tracker", "releases"}:
                events = _first_events(home, role, source, project.salt)
            with lake.step(name, step_name(role)) as step:
                loader = Loader(step, "")
                with suppress(FaultcastError):
                    loader.load(events)
                loader.load([Checkpoint({})])
                manifests[role] = replace(step.manifest, succeeded_at="now" if step.manifest.batches else None)
        core_in_memory(
            project, manifests, stored_rows(lake, manifests), ["report_funnel", "assumptions", *_FINDINGS], connection
        )
        has_dates = bool(records(connection, "FROM releases WHERE released_on IS NOT NULL"))
        years = records(connection, "FROM report_funnel ORDER BY year")
        notes = [*map(Text, assumptions(connection)), *what_is_serious(connection), *_warnings(connection)]
    return Preview(years, project.uses_labels, has_dates or not project.repo, notes)


def _warnings(connection: Connection) -> Iterator[Text]:
    for query, kinds in _FINDINGS.items():
        for row in records(connection, f"FROM {query} WHERE list_contains(?, kind) ORDER BY ALL", kinds):
            yield Text(f"{row['detail']} {row['remedy']}", is_warning=True)


def _first_events(home: Home, role: str, source: Source, salt: str) -> Iterator[Event]:
    most, deadline, period = FILE_REPORTS, float("inf"), Period()
    if is_remote(source.location):
        most, deadline = SERVER_REPORTS, time.monotonic() + SERVER_SECONDS
        period = Period(utc_now().date() - timedelta(days=365))
    if isinstance(source, Remote):
        source = source.model_copy(update={"retries": 0})
    context = Context(role, salt, period=period, is_interactive=True)
    with at_hand(home, source) as readable:
        for event in kind_named(role, source.kind).load().extract(readable, context):
            yield event
            most -= len(event) if isinstance(event, Columns) else isinstance(event, Issue)
            if most <= 0 or time.monotonic() > deadline:
                return


@contextmanager
def _quietly() -> Iterator[None]:
    """`add` has just given the readers' warnings."""
    log = logging.getLogger("faultcast")
    was_disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = was_disabled
