"""Project files that can live in git: no salt in them, shared settings, and one command to check them all."""

import shutil

import pytest

from faultcast.base.errors import UsageError
from faultcast.pipeline.admin.remove import remove
from faultcast.pipeline.admin.rename import rename
from faultcast.pipeline.admin.restore import choose_entry, restore
from faultcast.settings.reading import load_project
from tests.workspace import Workspace

ROWS = [["id", "created", "reporter"], [1, "2020-01-02", "ann"], [2, "2020-01-03", "bob"]]


@pytest.fixture(autouse=True)
def _random_salts(monkeypatch):
    monkeypatch.delenv("FAULTCAST_SALT")


def reporters(space, name="p"):
    return space.read(name).raw("tracker", "raw_issues", "reporter", name)


def test_a_new_file_has_no_salt_and_a_copy_of_it_gets_one_of_its_own(space, tmp_path):
    first = reporters(space.add(tracker=ROWS))
    assert load_project(space.home, "p").salt not in space.home.project_file("p").read_text()
    other = Workspace(tmp_path / "other")
    shutil.copytree(space.home.root / "projects", other.home.root / "projects")
    assert reporters(other) == reporters(other) != first


@pytest.mark.slow
def test_an_old_file_s_salt_can_be_deleted_after_a_run_and_follows_the_project(space):
    path = space.add(tracker=ROWS).home.project_file("p")
    text, own = path.read_text(), reporters(space)
    path.write_text(f'salt = "an old project\'s salt"\n{text}')
    old = reporters(space)
    assert "has the salt" in space.cli("validate").words
    path.write_text(text)
    assert reporters(space) == old != own
    rename(space.home, "p", "q")
    remove(space.home, "q")
    assert not space.home.salt_file("q").exists()
    restore(space.home, choose_entry(space.home, "q", None))
    assert reporters(space, "q") == old


def test_shared_settings_hold_until_a_project_has_its_own_and_add_no_source(space):
    space.add(tracker=ROWS).add("q", {"storage": {"trash_days": 3}}, tracker=ROWS)
    space.home.defaults_file.write_text(
        '[storage]\ntrash_days = 60\nhistory_days = 90\n[tracker]\ntimezone = "Asia/Tokyo"\nretries = 1\n'
        "[repo]\nmeasure = false\n"
    )
    p, q = (load_project(space.home, name) for name in "pq")
    assert (p.storage.trash_days, q.storage.trash_days, q.storage.history_days) == (60, 3, 90)
    assert (p.tracker.timezone, list(p.sources())) == ("Asia/Tokyo", ["tracker"])
    assert (space.home.projects(), space.home.strays()) == (["p", "q"], {})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[storage]\ntrash_day = 3", "nearest is storage.trash_days"),
        ("[tracker]\ntimezon = 'UTC'", "tracker.timezon is not a setting"),
        ("[tracker]\nlocation = 'x.csv'", "each project has its own tracker.location"),
        ("salt = 'shared by all'", "each project has its own salt"),
        ("tracker = 3", "must be a section"),
        ("[storage", "not valid TOML"),
    ],
)
def test_a_wrong_shared_setting_is_named_with_its_file(space, text, cause):
    space.add(tracker=ROWS).home.defaults_file.write_text(text)
    with pytest.raises(UsageError, match=f"_defaults.toml.*{cause}"):
        load_project(space.home, "p")


def test_validate_names_every_wrong_file_reads_no_source_and_writes_nothing(space):
    (folder := space.home.root / "projects").mkdir(parents=True)
    (folder / "good.toml").write_text('[tracker]\nlocation = "only-on-the-server.csv"\n')
    assert "Checked 1 project file: none with errors" in space.cli("validate").words
    for name, text in {"typo": "[storage]\ntrash_day = 1", "broken": "[tracker", "empty": "", "no name": ""}.items():
        (folder / f"{name}.toml").write_text(text)
    said = space.cli("validate", status=2).words
    for part in (
        "typo.toml: storage.trash_day",
        "broken.toml is not valid",
        "empty.toml names no source",
        "4 with errors",
    ):
        assert part in said
    assert [path.name for path in space.home.root.iterdir()] == ["projects"]


@pytest.mark.parametrize(
    "location", ["gs://bucket/home", "https://example.org/home", "S3A://bucket", "s3://", "s3://a:b@c"]
)
def test_an_address_that_cannot_be_a_home_is_refused_and_makes_no_folder(space, location):
    space.location = location
    assert "s3://BUCKET/PREFIX" in space.cli("demo", status=2).words
    assert list(space.folder.iterdir()) == []
