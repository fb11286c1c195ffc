"""A kill -9 at any step, then a rerun, must give the tables of an undisturbed run."""

import os
import random
import shutil
import signal
import subprocess
import time
from collections import Counter

import pytest

from faultcast.pipeline.run import run
from faultcast.storage.home import Home
from tests.processes import PROCESSES
from tests.workspace import Workspace, steady_project

pytestmark = pytest.mark.slow


def run_until_new_rename(root, visited):
    """Every commit is a rename, so dying once before each visits every state that a kill can leave."""
    rename, counts = os.replace, Counter()

    def rename_or_die(source, target):
        # Entries in the trash have random names. A kill between a manifest and its copy has a quicker test.
        name = "trash" if "trash" in target.parts else target.name
        counts[name] += 1
        if "_manifest_copies" not in target.parts and not (mark := visited / f"{name}-{counts[name]}").exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        rename(source, target)

    os.replace = rename_or_die
    assert run(Home.at(root)) == []


@pytest.fixture(scope="module")
def changed(tmp_path_factory):
    """A home that has run once and whose files have changed since, and the tables that it should come to."""
    space, files = Workspace(tmp_path_factory.mktemp("kill")), steady_project(releases=2)
    space.add(tracker=files["tracker"][:-30], releases=files["releases"][:2]).model()
    space.write("p-tracker.csv", [*files["tracker"][:5], *files["tracker"][9:], ["bad", "row"]])
    space.write("p-releases.csv", files["releases"])
    undisturbed = copy_of(space, space.folder / "undisturbed")
    assert run(undisturbed.home) == []
    return space, undisturbed.tables()


def copy_of(space, folder):
    copy = Workspace(folder)
    shutil.copytree(space.home.root, copy.home.root)
    return copy


def check_recovery(copy, expected):
    assert run(copy.home) == []
    assert copy.tables() == expected
    listed = sum(len(manifest.batches) for manifest in copy.home.lake().manifests("p").values())
    assert len(list(copy.home.lake().root.rglob("*.parquet"))) == listed


def test_a_kill_before_any_commit_loses_and_doubles_nothing(changed, tmp_path):
    space, expected = changed
    before, copy = space.tables(), copy_of(space, tmp_path)
    (visited := tmp_path / "visited").mkdir()
    while True:
        child = PROCESSES.Process(target=run_until_new_rename, args=(copy.home.root, visited))
        child.start()
        child.join()
        if child.exitcode == 0:
            break
        assert child.exitcode == -signal.SIGKILL
        assert copy.tables() in (before, expected)
    assert len(list(visited.iterdir())) > 10
    check_recovery(copy, expected)


def test_kills_at_random_moments_one_after_another_lose_and_double_nothing(changed, tmp_path):
    space, expected = changed
    before, copy, chance, ends = space.tables(), copy_of(space, tmp_path), random.Random(9), []
    for _ in range(12):
        child = PROCESSES.Process(target=run, args=(copy.home,))
        child.start()
        time.sleep(chance.uniform(0, 1))
        child.kill()
        child.join()
        ends.append(child.exitcode)
        assert copy.tables() in (before, expected)
    assert -signal.SIGKILL in ends
    check_recovery(copy, expected)


def test_killing_a_parallel_run_ends_its_workers_and_two_runs_at_once_agree(changed, tmp_path):
    space, expected = changed
    copy = copy_of(space, tmp_path)
    shutil.copy(copy.home.project_file("p"), copy.home.project_file("q"))
    with subprocess.Popen(copy.command("run", "--workers", 2), stderr=subprocess.PIPE, text=True) as doomed:
        next(line for line in doomed.stderr if "forecasting" in line)
        doomed.kill()
        # The pipe closes only when the workers, which share it, have gone too.
        doomed.communicate(timeout=60)
    rivals = [subprocess.Popen(copy.command("-q", "run", "--workers", 1)) for _ in range(2)]
    assert [rival.wait() for rival in rivals] == [0, 0]
    assert {table: [row for row in rows if row[0] == "p"] for table, rows in copy.tables().items()} == expected
