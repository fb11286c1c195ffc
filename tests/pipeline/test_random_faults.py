"""Random runs, edits, faults and damage, one after another. After each, nothing that was accepted may be gone.

That is: no recorded forecast, alert episode or accepted record is ever lost or changed.

The project has a live Jira on loopback and a releases file. Only two jobs run, to keep a step short.
FAULTCAST_FAULT_SEQUENCES sets how many sequences are tried; CI's few are the first of the same seeded series.
"""

import os
import shutil
import tempfile
from collections import Counter
from contextlib import ExitStack, suppress
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from uuid import uuid4

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from faultcast.base.errors import FaultcastError
from faultcast.pipeline import run as pipeline
from faultcast.pipeline.admin.copying import backup, move, reopen
from faultcast.pipeline.admin.remove import remove
from faultcast.pipeline.admin.rename import rename
from faultcast.pipeline.admin.restore import choose_entry, restore
from faultcast.pipeline.alerts.gate import Gate, check
from faultcast.pipeline.export.exporting import export
from faultcast.pipeline.extract import extract
from faultcast.pipeline.past.replay import replay
from faultcast.pipeline.run import RunOptions
from faultcast.questions import registry
from faultcast.settings.adding import add
from faultcast.settings.salt import keep_salt, stored_salt
from faultcast.warehouse.lake.manifest import Manifest
from faultcast.warehouse.lake.queries import rows_query
from faultcast.warehouse.lake.store import Lake
from faultcast.warehouse.schema import history_tables
from tests.extractors.trackers.live import Live, serving
from tests.extractors.trackers.world import World
from tests.loopback import Response
from tests.pipeline.faults import DAMAGE, disk_fault
from tests.workspace import Workspace

SEQUENCES = int(os.environ.get("FAULTCAST_FAULT_SEQUENCES", 2))
STEPS = 14
FLOOR = 3
STRANGER = "exports/mine.csv"
RELEASES = [["version", "released"], *([f"0.{n}", date(2018, n, 1)] for n in range(1, 7))]
FORECASTS = "SELECT as_of, count(*), sum(hash(f)) FROM forecasts AS f WHERE NOT is_replay GROUP BY as_of"
EPISODES = "SELECT kind, release, subject, began_on, ended_on FROM alerts"
DAYS_BACK = st.integers(0, 200)
# A run makes about this many operations on the disk.
OPERATIONS = st.integers(0, 260)
KINDS = st.sampled_from(["once", "full", "kill"])

done = Counter()


class Home(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.exits = ExitStack()
        self.folder = Path(self.exits.enter_context(tempfile.TemporaryDirectory()))
        self.world, self.hidden = World(bugs=24, cap=100), []
        self.server = self.exits.enter_context(serving("jira-server", self.world))
        self.space = Live(self.folder, "jira-server", self.server, retries=0)
        add(self.space.home, "p", {"releases": {"location": str(self.space.write("releases.csv", RELEASES))}})
        self.space.configure({"storage": {"deletion_floor": FLOOR}})
        self.reports, self.forecasts, self.may_remove, self.is_damaged = set(), {}, FLOOR, False
        # What only a destroyed file held, and the tracker has lost too, cannot be in the trash.
        self.lost_a_raw_file, self.episodes = False, []
        assert self._run() == []
        self.salt = stored_salt(self.space.home, "p")
        (self.space.home.root / STRANGER).parent.mkdir(exist_ok=True)
        (self.space.home.root / STRANGER).write_text("mine")

    def teardown(self):
        with self.exits:
            self._mend_sources()
            assert self._run(accept_deletions=True) == []
            self.nothing_is_lost()
            fresh = Workspace(self.folder / "fresh")
            shutil.copytree(self.space.home.root / "projects", fresh.home.root / "projects")
            keep_salt(fresh.home, "p", self.salt)
            assert pipeline.run(fresh.home) == []
            assert _todays_tables(self.space) == _todays_tables(fresh)
            done["sequences"] += 1

    def _run(self, **options):
        """Each run is on a new day, so that no forecast is ever replaced on purpose."""
        self.world.wait(days=12)
        self.may_remove = len(self.reports) if options.get("accept_deletions") else self.may_remove
        failures = pipeline.run(self.space.home, options=RunOptions(**options))
        assert not [each for each in failures if "a fault in faultcast" in each.message]
        self.is_damaged &= bool(failures)
        done["runs"] += 1
        done["loads held back"] += sum("held back" in each.message for each in failures)
        return failures

    def _mend_sources(self):
        self.server.script()
        for bug in self.hidden:
            bug.is_private = False
        self.hidden = []
        self.space.write("releases.csv", RELEASES)

    @rule(accept_deletions=st.booleans())
    def run(self, accept_deletions):
        self._run(accept_deletions=accept_deletions)

    @rule(at=OPERATIONS, kind=KINDS)
    def run_with_a_disk_fault(self, at, kind):
        self.world.file()
        with disk_fault(at, kind) as tried:
            self._run()
        done[f"disk faults: {kind}"] += len(tried) > at

    @rule(new=st.integers(0, 3), edited=st.integers(0, 3), deleted=st.integers(0, 1))
    def edit_the_tracker_and_run(self, new, edited, deleted):
        for _ in range(new):
            self.world.file()
        for number in list(self.world.bugs)[:edited]:
            self.world.edit(number, summary=f"Edited on {self.world.now}")
        for number in list(self.world.bugs)[5 : 5 + deleted]:
            del self.world.bugs[number]
        self._run()

    @rule(count=st.integers(FLOOR + 1, 15), releases=st.booleans())
    def shrink_a_source_and_run(self, count, releases):
        if releases:
            self.space.write("releases.csv", RELEASES[:2])
        elif not self.hidden:
            self.hidden = self.world.visible()[:count]
            for bug in self.hidden:
                bug.is_private = True
                self.world.edit(bug.id, resolution="FIXED")
        self._run()

    @rule(after=st.integers(0, 4))
    def break_the_tracker_and_run(self, after):
        self.server.requests.clear()
        self.server.interfere = lambda _: Response("", 503) if len(self.server.requests) > after else None
        self._run()

    @rule()
    def mend_the_sources(self):
        self._mend_sources()

    @precondition(lambda self: not self.is_damaged)
    @rule(
        pattern=st.sampled_from(
            [
                *(
                    f"lake/{table}/*/*"
                    for table in ("raw_issues", "raw_releases", "forecasts", "issues", "observation")
                ),
                *("lake/_manifests/p/*", "lake/_manifest_copies/p/*", "lake/*.json", "warehouse.duckdb"),
            ]
        ),
        pick=st.integers(0, 20),
        how=st.sampled_from(list(DAMAGE)),
    )
    def damage_a_file(self, pattern, pick, how):
        """Only of a home that is whole. Were both copies of a forecast destroyed, no design could keep it."""
        if pattern.endswith(("duckdb", "forecasts/*/*")):
            self._mend_sources()
            assert self._run(accept_deletions=True) == []
            self.nothing_is_lost()
        paths = sorted(self.space.home.root.glob(pattern), key=lambda path: path.stat().st_mtime_ns)
        if paths := [path for path in paths if path.stat().st_size]:
            DAMAGE[how](paths[pick % len(paths)])
            self.is_damaged = True
            self.lost_a_raw_file |= "raw_issues" in pattern
            done["files damaged"] += 1
        if pattern.endswith("duckdb"):
            assert self._run() == []

    @precondition(lambda self: not self.is_damaged)
    @rule(folders=st.sampled_from([["_manifests"], ["_manifest_copies"], ["_manifests", "_manifest_copies"]]))
    def delete_the_manifests(self, folders):
        for name in folders:
            shutil.rmtree(self.space.home.root / "lake" / name, ignore_errors=True)
        self.is_damaged = True
        done["folders of manifests deleted"] += 1

    @rule(at=OPERATIONS, kind=KINDS)
    def remove_and_restore(self, at, kind):
        home = self.space.home
        with disk_fault(at, kind), suppress(OSError, FaultcastError):
            remove(home, "p")
            restore(home, choose_entry(home, "p", None))
        if not home.projects():
            restore(home, choose_entry(home, "p", None))
        self._run()
        done["removals"] += 1

    @rule(days=DAYS_BACK)
    def look_back(self, days):
        before = self.space.files()
        with suppress(FaultcastError):
            check(self.space.home, [], Gate(), self.world.now.date() - timedelta(days))
            done["looks back"] += 1
        assert self.space.files() == before

    @rule(days=DAYS_BACK, at=OPERATIONS | st.just(10_000), kind=KINDS)
    def run_as_of(self, days, at, kind):
        with disk_fault(at, kind):
            self._run(as_of=self.world.now.date() - timedelta(days))
        done["runs as of a past day"] += 1

    @rule(days=DAYS_BACK, at=OPERATIONS | st.just(10_000), kind=KINDS)
    def replay_a_month(self, days, at, kind):
        """One that was cut short is resumed."""
        until = self.world.now.date() - timedelta(days)
        one_month = partial(replay, self.space.home, "p", until - timedelta(30), until, workers=0)
        with disk_fault(at, kind), suppress(OSError, FaultcastError):
            one_month()
        with suppress(FaultcastError):
            done["months replayed"] += len(one_month().stored)

    @rule(at=OPERATIONS, kind=KINDS, by_hand=st.booleans())
    def rename_and_back(self, at, kind, by_hand):
        home = self.space.home
        if by_hand:
            home.project_file("p").rename(home.project_file("q"))
            pipeline.publish_and_index(home)
        with disk_fault(at, kind), suppress(OSError, FaultcastError):
            rename(home, "p", "q")
        if home.projects() == ["q"]:
            if "p" in home.lake().projects():
                rename(home, "p", "q")
            rename(home, "q", "p")
        self._run()
        done["renamings"] += 1

    @rule(at=st.integers(0, 400), kind=KINDS)
    def export_with_a_disk_fault(self, at, kind):
        """The next export must make the destination whole, unless it would put a past day over today."""
        home, out = self.space.home, self.folder / "out"
        with disk_fault(at, kind), suppress(OSError, FaultcastError):
            export(home, str(out))
        if not self._stands_on_a_past_day():
            export(home, str(out))
            for table in ("issues", "forecasts", "alerts"):
                exported = f"SELECT project, * EXCLUDE (project) FROM '{out}/{table}/*/*.parquet' ORDER BY ALL"
                assert self.space.rows(exported) == self.space.rows(f"FROM {table} ORDER BY ALL")
            done["exports"] += 1

    @rule(at=OPERATIONS, kind=KINDS, command=st.sampled_from([backup, move]))
    def copy_the_home(self, at, kind, command):
        """It is copied whole, or the command fails and leaves the home open."""
        home, copy = self.space.home, Workspace(self.folder / uuid4().hex)
        with disk_fault(at, kind), suppress(OSError, FaultcastError):
            command(home, copy.location)
            assert [copy.home.lake().manifests("p"), (copy.home.root / STRANGER).read_text()] == [
                home.lake().manifests("p"),
                "mine",
            ]
            done["copies"] += 1
        if home.closed_notice.exists():
            assert command is move
            reopen(home)

    @precondition(lambda self: not self.is_damaged)
    @rule(how=st.sampled_from(list(DAMAGE)), spare=st.booleans())
    def lose_the_salt_and_run(self, how, spare):
        home = self.space.home
        keep_salt(home, "p")
        DAMAGE[how](home.spare_salt_file("p") if spare else home.salt_file("p"))
        self._run()
        assert stored_salt(home, "p") == self.salt
        done["salts lost"] += 1

    @rule()
    def move_a_source_and_run(self):
        moved = self.space.write(f"releases-{uuid4().hex}.csv", RELEASES)
        for path in (moved, self.folder / "releases.csv"):
            self.space.configure({"releases": {"location": str(path)}})
            self._run()
        done["sources moved"] += 1

    @precondition(lambda self: not self.is_damaged)
    @rule()
    def rename_another_project_onto_it(self):
        home = self.space.add("other", releases=RELEASES).home
        extract(home, "other", "releases")
        home.project_file("other").unlink()
        with pytest.raises(FaultcastError, match="is another project"):
            rename(home, "other", "p")
        remove(home, "other")
        done["renamings refused"] += 1

    @invariant()
    def the_strangers_file_stays(self):
        assert (self.space.home.root / STRANGER).read_text() == "mine"

    def _stands_on_a_past_day(self):
        return self.space.column("SELECT as_of_reason FROM observation") == ["requested"]

    @invariant()
    def no_episode_is_lost(self):
        """One that was open may have ended."""
        if self.is_damaged:
            return
        now = self.space.rows(EPISODES)
        assert Counter(row[:4] for row in self.episodes) <= Counter(row[:4] for row in now)
        assert Counter(row for row in self.episodes if row[4]) <= Counter(now)
        self.episodes = now

    @invariant()
    def nothing_is_lost(self):
        forecasts = {as_of: rest for as_of, *rest in self.space.rows(FORECASTS)}
        reports = (
            self.reports if self._stands_on_a_past_day() else set(self.space.column("SELECT issue_id FROM issues"))
        )
        if not self.is_damaged:
            # The latest date's forecast may still be corrected, by a later run in which the tracker fails.
            past = dict(sorted(self.forecasts.items())[:-1])
            assert {as_of: forecasts.get(as_of) for as_of in past} == past
            assert self.forecasts.keys() <= forecasts.keys()
            self.forecasts = forecasts
        if gone := self.reports - reports if reports or not self.is_damaged else set():
            assert not gone & {f"WID-{bug.id}" for bug in self.world.visible()} or self.may_remove > FLOOR
            assert len(gone) <= self.may_remove
            assert self.lost_a_raw_file or gone <= self._reports_in_trash()
        if reports and not self._stands_on_a_past_day():
            self.reports, self.may_remove = reports, FLOOR
        done["steps"] += 1

    def _reports_in_trash(self):
        found = set()
        for entry in self.space.home.lake().trash("p").entries():
            if entry.step == "source-tracker":
                batches = Manifest.from_json((entry.folder / "manifest.json").read_bytes()).batches_of("raw_issues")
                query = rows_query(Lake(entry.folder), "raw_issues", batches)
                found |= set(self.space.column(f"SELECT issue_key FROM ({query})"))
        return found


def _todays_tables(space):
    """Every table, with only the latest forecasts, and without the findings on the stored files."""
    tables, (as_of,) = space.tables(), space.column("SELECT as_of FROM observation")
    for table in history_tables():
        tables[table.name] = space.rows(f"FROM {table.name} WHERE as_of = '{as_of}' ORDER BY ALL")
    # Only a home that lived through an alert knows when it began and ended.
    tables["alerts"] = space.rows(
        "SELECT kind, release, subject, message FROM alerts WHERE ended_on IS NULL ORDER BY ALL"
    )
    tables["quality_findings"] = [row for row in tables["quality_findings"] if row[1] != "manifest_mended"]
    return tables


def two_jobs_only(monkeypatch):
    jobs = {name: registry.jobs()[name] for name in ("forecast", "alerts")}
    monkeypatch.setattr(registry, "jobs", lambda: jobs)
    monkeypatch.setattr(registry, "job_dependencies", lambda: {"forecast": [], "alerts": ["forecast"]})
    for name in ("run.report", "admin.restore.report", "admin.rename.report", "past.replay.report", "report.index"):
        monkeypatch.setattr(f"faultcast.pipeline.{name}", lambda *_: None)


@pytest.mark.slow
def test_no_sequence_of_faults_loses_a_forecast_an_alert_or_a_record(monkeypatch, capsys):
    two_jobs_only(monkeypatch)
    limits = settings(max_examples=SEQUENCES, stateful_step_count=STEPS, phases=[Phase.generate])
    run_state_machine_as_test(Home, settings=limits)
    assert done["sequences"] >= SEQUENCES
    with capsys.disabled():
        print(f"\n{dict(sorted(done.items()))}" if "FAULTCAST_FAULT_SEQUENCES" in os.environ else "", end="")
