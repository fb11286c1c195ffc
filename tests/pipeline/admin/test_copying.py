import subprocess

import pytest

from faultcast.pipeline.admin import copying
from faultcast.pipeline.admin.rebuild import rebuild
from faultcast.pipeline.run import run
from faultcast.warehouse.publishing.contents import read_contents
from tests.pipeline.faults import disk_fault
from tests.workspace import Workspace, steady_project

PROJECT = steady_project(releases=3)


@pytest.mark.slow
def test_backups_made_while_a_run_goes_on_are_whole_and_restore(space, tmp_path):
    space.add_inside(tracker=PROJECT["tracker"][:200], releases=PROJECT["releases"])
    assert run(space.home, workers=0) == []
    space.write("home/tracker.csv", PROJECT["tracker"])
    copies = []
    with subprocess.Popen(space.command("--quiet", "run")) as night:
        while night.poll() is None or not copies:
            copies.append(Workspace(tmp_path / f"copy-{len(copies)}"))
            assert copying.backup(space.home, copies[-1].location) == 1
    assert night.returncode == 0
    assert [read_contents(each.home.lake(), "p").problem for each in copies] == [None] * len(copies)
    restored = Workspace(tmp_path / "restored")
    copies[len(copies) // 2].cli("backup", restored.location)
    restored.home.warehouse.unlink()
    assert run(restored.home, workers=0) == []
    assert restored.tables() == space.tables()
    assert restored.column("SELECT count(DISTINCT as_of) FROM forecasts") == [2]


def test_a_copy_that_was_cut_short_says_so_and_is_finished_by_the_same_command(surged, space):
    with disk_fault(40, "kill"):
        copying.backup(surged.home, space.location)
    assert "a copy that was cut short" in space.cli("forecast", "p", status=2).words
    surged.cli("backup", space.location)
    rebuild(space.home)
    assert space.tables() == surged.tables()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("destination", "cause"), [("home/inner", "overlaps"), (".", "overlaps"), ("other", "is not empty")]
)
def test_nothing_is_overwritten(surging, destination, cause):
    (surging.folder / "other").mkdir()
    surging.write("other/mine.txt", "mine")
    for command in ("backup", "move"):
        assert cause in surging.cli(command, destination, status=2).words
    surging.cli("forecast", "p")
