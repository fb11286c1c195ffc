"""Random edits, runs and commands on a home in a real SeaweedFS, whose connection fails or whose worker dies at random.

After each step, no recorded forecast, accepted report or stranger's object may be gone. FAULTCAST_FAULT_SEQUENCES sets
how many sequences are tried.
"""

import os
import random
from contextlib import suppress
from itertools import count

import pytest

import faultcast
from faultcast.base.errors import FaultcastError
from faultcast.pipeline.admin.copying import backup
from faultcast.pipeline.admin.remove import remove
from faultcast.pipeline.admin.rename import rename
from faultcast.pipeline.admin.restore import choose_entry, restore
from faultcast.pipeline.run import run
from faultcast.settings.adding import add
from faultcast.settings.salt import stored_salt
from faultcast.storage.s3 import Bucket
from tests.extractors.trackers.live import QUICK, serving
from tests.extractors.trackers.world import World
from tests.pipeline.faults import Killed
from tests.pipeline.test_random_faults import FORECASTS, RELEASES, _todays_tables, two_jobs_only

pytestmark = pytest.mark.services

STEPS = 14
STRANGERS = (
    "data/p/crashes.csv",
    f"data/p/{'0' * 32}",
    "data/_home/a",
    "reports/p.html",
    "sources/p/a",
    "exports/a.csv",
)
WRITES = ("upload", "replace", "copy", "delete")


def with_a_fault(chance, relay, work):
    """From one write on, the store fails for a while or for good; or the worker dies, and no later write happens."""
    at, kind, writes = chance.randrange(70), chance.choice(["refuse", "cut", "lose the answer", "die"]), count()
    until = at + chance.choice([1, 3, 10_000])

    def dying(write):
        def attempt(*arguments):
            if next(writes) >= at:
                raise Killed
            return write(*arguments)

        return attempt

    with pytest.MonkeyPatch.context() as patch, suppress(FaultcastError, Killed):
        if kind == "die":
            for name in WRITES:
                patch.setattr(Bucket, name, dying(getattr(Bucket, name)))
        else:
            patch.setattr(
                relay, "fault", lambda method, _: kind if method == "PUT" and at <= next(writes) < until else None
            )
        work()


@pytest.mark.parametrize("seed", range(int(os.environ.get("FAULTCAST_FAULT_SEQUENCES", 2))))
def test_no_sequence_of_faults_loses_a_forecast_or_a_record(remote, relay, space, monkeypatch, seed):
    two_jobs_only(monkeypatch)
    monkeypatch.setattr("faultcast.storage.s3._RETRIES", {"max_retries": 1})
    chance, world, forecasts = random.Random(seed), World(bugs=24, cap=100), {}

    def night():
        assert not [each for each in remote.do(run, workers=0) if "a fault in faultcast" in each.message]

    def remove_and_restore():
        with_a_fault(chance, relay, lambda: remote.do(remove, "p"))
        if "p" not in remote.do(lambda home: home.lake().projects()):
            remote.do(lambda home: restore(home, choose_entry(home, "p", None)))

    def rename_and_back():
        with_a_fault(chance, relay, lambda: remote.do(rename, "p", "q"))
        if "q" in remote.do(lambda home: home.lake().projects()):
            if "p" in remote.do(lambda home: home.lake().projects()):
                remote.do(rename, "p", "q")
            remote.do(rename, "q", "p")

    def back_up():
        copy = f"{remote.location}-{chance.getrandbits(64):x}"
        with_a_fault(chance, relay, lambda: remote.do(backup, copy))
        with suppress(FaultcastError):
            assert faultcast.query(FORECASTS, home=copy) == faultcast.query(FORECASTS, home=remote.location)

    def lose_the_salt():
        remote.do(lambda home: home.salt_file("p").write_text(""))
        night()

    def move_a_source():
        remote.put(key := f"drop/{chance.getrandbits(64):x}.csv", RELEASES)
        sources["releases"] = {"location": f"{remote.location}/{key}"}
        remote.do(add, "p", {"releases": sources["releases"]})
        with_a_fault(chance, relay, night)

    for key in STRANGERS:
        remote.put(key, "mine")
    with serving("jira-server", world) as server:
        sources = {
            "tracker": {"location": server.url, "product": "Widget", **QUICK},
            "releases": {"location": str(remote.write("releases.csv", RELEASES))},
        }
        remote.do(add, "p", sources)
        night()
        salt = remote.do(stored_salt, "p")
        for _ in range(STEPS):
            world.file()
            world.edit(chance.choice(list(world.bugs)), summary=f"Edited on {world.now}")
            world.wait(days=12)
            acts = [night, remove_and_restore, rename_and_back, back_up, lose_the_salt, move_a_source]
            chance.choice([*acts, *[lambda: with_a_fault(chance, relay, night)] * 3])()
            assert remote.do(stored_salt, "p") == salt
            if chance.random() < 0.5 or not faultcast.query("FROM observation", home=remote.location).num_rows:
                night()
            stored = faultcast.query(FORECASTS, home=remote.location).to_pylist()
            now = {row["as_of"]: row for row in stored}
            assert {day: now.get(day) for day in forecasts} == forecasts
            assert faultcast.query("FROM issues", home=remote.location).num_rows >= 24
            forecasts = now
        monkeypatch.setattr("faultcast.storage.bucket.catalogue.GRACE_SECONDS", -5)
        world.file()
        assert remote.do(run, workers=0) == []
        assert [remote.bucket.read(key)[0] for key in STRANGERS] == [b"mine\n"] * len(STRANGERS)
        add(space.home, "p", sources)
        assert run(space.home, workers=0) == []
    assert _todays_tables(remote) == _todays_tables(space)
