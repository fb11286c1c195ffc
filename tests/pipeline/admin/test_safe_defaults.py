"""Acts of an operator that must neither lose nor leak anything, with no setting changed."""

import multiprocessing
import os
import shutil
import signal
import tempfile
from datetime import timedelta

import pytest

from faultcast.base.clock import utc_now
from faultcast.base.errors import DamagedError, FaultcastError, UsageError
from faultcast.base.scratch import scratch_folder
from faultcast.extractors.files import sheet
from faultcast.pipeline import source_versions
from faultcast.pipeline.admin import copying
from faultcast.pipeline.admin.rename import rename
from faultcast.pipeline.export.exporting import export
from faultcast.pipeline.extract import extract
from faultcast.settings.reading import load_project
from faultcast.steps.allowed_sources import VARIABLE, check_allowed
from tests.workspace import Workspace

TRACKER = "id,created,reporter\n1,2024-01-02,ann\n2,2024-03-02,bo"


def test_a_backup_takes_the_users_files_along_even_if_the_settings_are_wrong(space, tmp_path):
    space.add_inside(tracker=TRACKER).read()
    outside = space.write("outside.csv", TRACKER)
    (space.home.root / "exports").mkdir(exist_ok=True)
    space.write("home/exports/mine.csv", "mine")
    (space.home.root / "latest.csv").symlink_to("../outside.csv")
    space.home.defaults_file.write_text("[storage]\ntrash_day = 30")
    copying.backup(space.home, str(copy := tmp_path / "deep/copy"))
    assert [(copy / name).read_text().strip() for name in ("tracker.csv", "exports/mine.csv")] == [TRACKER, "mine"]
    assert (copy / "latest.csv").readlink() == outside


def test_a_project_that_is_renamed_during_a_backup_is_in_it_once(space, tmp_path, monkeypatch):
    for name in ("a", "m", "n"):
        extract(space.add(name, tracker=TRACKER).home, name, "tracker")
    copy_project, renamings = copying._copy_project, {"a": ("m", "z"), "n": ("a", "b")}

    def copy_and_rename(home, target, name):
        copied = copy_project(home, target, name)
        if name in renamings:
            rename(home, *renamings.pop(name))
        return copied

    monkeypatch.setattr(copying, "_copy_project", copy_and_rename)
    copy = Workspace(tmp_path / "copy")
    assert copying.backup(space.home, copy.location) == 3
    assert copy.home.projects() == copy.home.lake().projects() == ["b", "n", "z"]


def test_a_failed_move_leaves_the_home_open_and_a_moved_one_is_not_moved_again(space, tmp_path):
    space.add(tracker=TRACKER)
    with pytest.raises(FileExistsError):
        copying.move(space.home, str(space.write("file", "") / "new"))
    assert not space.home.closed_notice.exists()
    copying.move(space.home, str(tmp_path / "one"))
    with pytest.raises(UsageError, match="has moved to"):
        copying.move(space.home, str(tmp_path / "two"))


@pytest.mark.parametrize("left", ["", "a garbled salt", None])
def test_a_lost_salt_changes_no_pseudonym(space, left, monkeypatch):
    monkeypatch.delenv("FAULTCAST_SALT")
    people = space.add(tracker=TRACKER).read().column("SELECT reporter FROM issues ORDER BY 1")
    path = space.home.salt_file("p")
    path.unlink() if left is None else path.write_text(left)
    assert space.read().column("SELECT reporter FROM issues ORDER BY 1") == people
    for each in (path, space.home.spare_salt_file("p")):
        each.unlink()
    with pytest.raises(DamagedError, match="is lost, and so is its copy"):
        extract(space.home, "p", "tracker")


def test_reports_that_a_slow_clock_rejected_load_once_it_is_right(space, monkeypatch):
    space.add(tracker=TRACKER)
    with monkeypatch.context() as slow:
        first, _ = sheet.plausible_dates()
        slow.setattr(sheet, "plausible_dates", lambda: (first, first.replace(2024, 2)))
        assert space.read().column("SELECT issue_id FROM issues") == ["1"]
    monkeypatch.setattr(source_versions, "utc_now", lambda: utc_now() + timedelta(1))
    assert space.read().rows("SELECT count(*), (SELECT count(*) FROM rejects) FROM issues") == [(2, 0)]


def test_a_project_is_not_renamed_onto_another(space):
    for name in ("a", "b"):
        extract(space.add(name, tracker=TRACKER).home, name, "tracker")
    space.home.project_file("a").unlink()
    with pytest.raises(UsageError, match="b is another project: its tracker"):
        rename(space.home, "a", "b")


def test_a_copy_made_before_the_first_export_may_not_replace_the_originals(space, tmp_path):
    space.add_inside(tracker=TRACKER).load()
    shutil.copytree(space.home.root, (copy := Workspace(tmp_path / "copy")).home.root, dirs_exist_ok=True)
    space.write("home/tracker.csv", f"{TRACKER}\n3,2024-04-02,cy")
    export(space.load().home, out := str(tmp_path / "out"))
    with pytest.raises(FaultcastError, match="another copy of this one"):
        export(copy.home, out)


@pytest.mark.parametrize(
    "address",
    [
        "host=db dbname=x password=HUSH",
        "Server=db;Pwd=HUSH",
        "postgres:/me:HUSH@db/x",
        "me:HUSH@db/x",
        "postgresql://db/x?pass%77ord=HUSH",
        "postgresql://db/x password=HUSH",
    ],
)
def test_no_spelling_of_a_password_is_taken_for_a_folder(space, address):
    with pytest.raises(UsageError, match="PGPASSWORD") as refused:
        export(space.home, address)
    assert "HUSH" not in str(refused.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[usage]\ntoken_env = "OURS"', "one server's token to every server"),
        ("[teams]\ncomponents = {" + ".".join("a" * 200_000) + " = 1}", "over 32 parts"),
        (" . ".join(['"a"'] * 40) + " = 1", "over 32 parts"),
    ],
    ids=["token", "bare key", "quoted key"],
)
def test_shared_settings_that_would_leak_or_hang_are_refused(space, text, cause):
    space.add(tracker=TRACKER).home.defaults_file.write_text(text)
    with pytest.raises(UsageError, match=cause):
        load_project(space.home, "p")


def test_a_crash_signature_keeps_its_frames_and_loses_its_address(space):
    space.add(usage="user,version,time,signature\nu,1.0,2024-01-02,No account ann@example.org in draw@app.js")
    assert space.read().column("SELECT signature FROM beta_signatures") == ["No account <address> in draw@app.js"]


def _die_with_a_scratch_folder():
    with scratch_folder() as folder:
        (folder / "salt").write_text("secret")
        os.kill(os.getpid(), signal.SIGKILL)


def test_a_killed_process_s_scratch_folder_goes_with_the_next_and_one_in_use_stays(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", None)
    with scratch_folder() as in_use:
        (child := multiprocessing.get_context("spawn").Process(target=_die_with_a_scratch_folder)).start()
        child.join()
        assert len(list(tmp_path.glob("*/salt"))) == 1
        with scratch_folder() as new:
            assert set(tmp_path.glob("faultcast-checkout-*")) == {in_use, new}


def test_a_trigger_may_name_only_servers_the_homes_files_and_what_the_operator_allows(space, monkeypatch):
    def is_allowed(location, **settings):
        try:
            check_allowed(space.home, {"tracker": {"location": str(location), **settings}})
        except UsageError:
            return False
        return True

    root, drop, site = space.home.root, space.folder / "drop", "https://bugs.example.org"
    root.mkdir(exist_ok=True)
    (root / "link.csv").symlink_to(drop / "a.csv")
    others = [drop / "a.csv", root / "link.csv", root / "../drop/a.csv", f"file://{drop}/a.git"]
    assert [is_allowed(each) for each in (site, root / "a.csv", *others)] == [True, True, *[False] * 4]
    assert not is_allowed(site, token_env="SECRET")
    monkeypatch.setenv(VARIABLE, f"{drop}, {site}/")
    assert all(map(is_allowed, others))
    assert [is_allowed(each, token_env="T") for each in (f"{site}/jira", f"{site}.example.com")] == [True, False]
    assert not any(map(is_allowed, (f"{drop}-2/a.csv", root / "lake/_salts/p", "s3://other/a.csv")))
