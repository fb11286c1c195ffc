"""Renaming, removing in mid-run, the outbox, the trash's time, and a home that may only be read."""

import ctypes
import os
import shutil
import subprocess
import threading
from datetime import timedelta

import pytest

import faultcast
from faultcast.base.clock import utc_now
from faultcast.pipeline import run as pipeline
from faultcast.pipeline.admin.remove import remove
from faultcast.pipeline.admin.rename import rename
from faultcast.pipeline.admin.restore import choose_entry, restore
from faultcast.pipeline.extract import extract
from faultcast.pipeline.project_trash import trash_entries
from faultcast.pipeline.publish import publish
from tests.examples import surging_project
from tests.loopback import Response
from tests.pipeline.faults import disk_fault

ROWS = surging_project()["tracker"]


def without_names(space):
    return {table: [row[1:] for row in rows] for table, rows in space.tables().items()}


def traces(space, name):
    """The files that belong to a project, outside the trash. Locks are empty, and stay."""
    paths = (path.relative_to(space.home.root) for path in space.files())
    own = (path for path in paths if {name, f"project={name}"} & {*path.parts, path.stem})
    return [path for path in own if path.parts[0] != "trash" and path.suffix != ".lock"]


def test_a_renamed_project_keeps_everything_and_sends_nothing_again(surged, surging, chat):
    surging.cli("check", "--send", status=3)
    sent = chat.texts()
    assert "Renamed p to widget" in surging.cli("rename", "p", "widget").words
    assert (without_names(surging), traces(surging, "p")) == (without_names(surged), [])
    assert set(faultcast.check(home=surging.home.root)["kind"]) == {"release", "inflow", "backlog"}
    surging.cli("check", "--send", status=3)
    assert chat.texts() == sent != []
    assert surging.home.report_file("widget").exists()


@pytest.mark.slow
def test_its_trash_goes_with_it(space):
    extract(space.add(tracker=ROWS[:9]).home, "p", "tracker")
    space.write("p-tracker.csv", ROWS[:7])
    rename(space.load().home, "p", "q")
    assert restore(space.home, choose_entry(space.home, "q", None)) == []
    assert (space.rows("SELECT project, count(*) FROM issues GROUP BY 1"), traces(space, "p")) == ([("q", 8)], [])


@pytest.mark.slow
def test_a_file_renamed_by_hand_loses_nothing_and_the_command_joins_the_two_histories(surged, surging, caplog):
    surging.home.project_file("p").rename(surging.home.project_file("q"))
    surging.write("home/tracker.csv", [*ROWS, ["new", "2019-07-20T00:00:00", "1.4", "bug", "", ""]])
    surging.model("q")
    assert "`faultcast rename p NEW_NAME`" in caplog.text
    assert "its project file is gone" in surging.cli("status", status=1).words
    query = "SELECT * EXCLUDE (project) FROM forecast_totals ORDER BY ALL"
    both = surging.rows(query)
    assert set(surged.rows(query)) < set(both)
    faultcast.rename("p", "q", surging.home.root)
    surging.home.warehouse.unlink()
    assert (surging.model("q").rows(query), traces(surging, "p")) == (both, [])


@pytest.mark.slow
@pytest.mark.parametrize("at", [0, 40, 200, 330, 380])
def test_a_renaming_that_is_killed_is_finished_by_the_same_command(surged, surging, at):
    with disk_fault(at, "kill") as tried:
        rename(surging.home, "p", "q")
    assert len(tried) > at
    if "p" in {*surging.home.projects(), *surging.home.lake().projects()}:
        rename(surging.home, "p", "q")
    publish(surging.home)
    assert without_names(surging) == without_names(surged)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("p", "Q", "a project q already"),
        ("x", "y", "no project 'x'"),
        ("p", "a/b", "cannot be"),
        ("p", "P", "the same name"),
    ],
)
def test_a_name_that_is_taken_unknown_or_impossible_is_refused(space, old, new, cause):
    with pytest.raises(faultcast.UsageError, match=cause):
        rename(space.add(tracker=ROWS[:3]).add("q", tracker=ROWS[:3]).home, old, new)


def test_data_whose_project_file_was_deleted_can_be_removed(surging):
    surging.add("q", tracker=ROWS[:3]).home.project_file("p").unlink()
    surging.cli("remove", "p", "--yes")
    assert (traces(surging, "p"), surging.rows("FROM forecasts"), len(trash_entries(surging.home, "p"))) == ([], [], 1)


@pytest.mark.slow
def test_a_project_that_is_removed_while_a_step_waits_for_its_lock_leaves_nothing(space, monkeypatch, caplog):
    """The step has read the project's file by then."""
    lake, step = space.add(tracker=ROWS[:30]).home.lake(), type(space.home.lake()).step

    def removed_meanwhile(self, project, name, **options):
        if name == "transform-metrics":
            (remover := threading.Thread(target=remove, args=(space.home, "p"))).start()
            remover.join()
        return step(self, project, name, **options)

    monkeypatch.setattr(type(lake), "step", removed_meanwhile)
    assert pipeline.run(space.home) == []
    assert "p was removed or renamed during the run" in caplog.text
    assert (traces(space, "p"), space.rows("FROM observation")) == ([], [])


def test_remove_and_restore_send_nothing_again(surging, chat):
    surging.cli("check", "--send", status=3)
    sent = chat.texts()
    remove(surging.home, "p")
    restore(surging.home, choose_entry(surging.home, "p", None))
    surging.cli("check", "--send", status=3)
    assert chat.texts() == sent != []


def test_a_stray_file_stops_no_delivery(surging, chat):
    shutil.copy(surging.home.project_file("p"), surging.home.root / "projects/p (1).toml")
    assert "p (1).toml is not read" in surging.cli("check", "--send", status=3).words
    assert len(chat.texts()) == 3


@pytest.mark.slow
def test_a_source_s_failure_is_dated_by_the_calendar_kept_when_it_ends_and_not_announced_late(surging, chat):
    (releases := surging.home.root / "releases.csv").rename(away := surging.folder / "away.csv")
    assert pipeline.prepare(surging.home, "p") != []
    chat.script(Response("", 500))
    surging.cli("check", "--kind", "source", "--send", status=1)
    away.rename(releases)
    surging.model().cli("check", "--kind", "source", "--send")
    assert chat.texts()[1:] == [
        "faultcast ended, p: there was a fault (releases), which has been put right. Nothing needs doing."
    ]
    today = utc_now().date()
    assert surging.rows("SELECT subject, began_on, ended_on FROM alerts WHERE kind = 'source'") == [
        ("releases", today, today)
    ]


@pytest.mark.slow
def test_a_source_that_fails_again_before_the_data_moves_on_leaves_its_ended_alert_alone(space):
    space.add(tracker="id,created\n1,2024-01-02", releases="version,released\n1.0,2024-01-01").model(jobs=["alerts"])
    releases, away, today = space.folder / "p-releases.csv", space.folder / "away.csv", utc_now().date()
    releases.rename(away)
    assert pipeline.run(space.home) != []
    away.rename(releases)
    space.write("p-tracker.csv", "id,created\n1,2024-01-02\n2,2024-01-09")
    assert pipeline.run(space.home) == []
    releases.rename(away)
    assert pipeline.run(space.home) != []
    episodes = space.rows("SELECT began_on, ended_on FROM alerts WHERE kind = 'source' ORDER BY ALL")
    assert episodes == [(today, today), (today, None)]


def test_raising_trash_days_keeps_what_is_in_the_trash_even_after_removal(space):
    extract(space.add(tracker=ROWS[:9]).home, "p", "tracker")
    space.write("p-tracker.csv", ROWS[:7])
    extract(space.home, "p", "tracker")
    remove(space.configure({"storage": {"trash_days": 365}}).home, "p")
    assert [entry.expires_at - entry.trashed_at for entry in trash_entries(space.home, "p")] == [timedelta(365)] * 2


def obey_permissions():
    """Give up root's right to write anywhere: PR_CAPBSET_DROP of CAP_DAC_OVERRIDE."""
    if os.geteuid() == 0 and ctypes.CDLL(None).prctl(24, 1):
        raise PermissionError


@pytest.mark.slow
@pytest.mark.parametrize("has_locks", [True, False], ids=["a mounted home", "a backup without its locks"])
def test_a_read_only_home_answers_and_exports(surging, has_locks):
    if not has_locks:
        shutil.rmtree(surging.home.root / "lake/_locks")
    paths = [surging.home.root, *surging.home.root.rglob("*")]
    for path in paths:
        path.chmod(path.stat().st_mode & ~0o222)
    out = surging.folder / "out"
    commands = {("status",): 0, ("check", "--release", "1.3"): 0, ("export", out): 0, ("run",): 1}
    commands |= {("sql", "FROM issues"): 0, ("forecast", "p"): 0, ("export", out, "p"): 0} if has_locks else {}
    try:
        for words, status in commands.items():
            done = subprocess.run(surging.command(*words), capture_output=True, text=True, preexec_fn=obey_permissions)
            assert (words, done.returncode) == (words, status), done.stderr
    finally:
        for path in paths:
            path.chmod(path.stat().st_mode | 0o200)
    assert (out / "issues/project=p/faultcast.parquet").exists()
