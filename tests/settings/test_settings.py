import re
from pathlib import Path

import pytest

from docs import generate
from faultcast.base.errors import UsageError
from faultcast.settings.reading import load_project

TRACKER = "id,created\n1,2020-01-01"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "[versions]",
            '[versions]\ngranularty = "major"',
            r"granularty is not a setting \(the nearest is versions.granularity\)",
        ),
        ("[versions]", '[versions]\ntypes = ["bug"]', "the nearest is defects.types"),
        ("[versions]", "[versions]\nleave_out = [1.10]", "must be in quotes"),
        ("[versions]", "[versions]\npattern = '(?<=x)'", "RE2"),
        ("[observation]", "[observation]\nsince = 2021-01-01\nuntil = 2020-01-01", "ends before it starts"),
        ("[versions]", "[versions", "not valid TOML"),
    ],
)
def test_a_wrong_setting_is_named(space, old, new, message):
    path = space.add(tracker=TRACKER).home.project_file("p")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(UsageError, match=message):
        load_project(space.home, "p")


def test_every_commented_setting_works_when_uncommented(space):
    path = space.add(tracker=TRACKER).home.project_file("p")
    text = path.read_text().replace("max_age = 36500", "")
    path.write_text(re.sub("^# ", "", text, flags=re.MULTILINE), encoding="utf-16")
    assert load_project(space.home, "p").versions.aliases == {"trunk": "3.0", "9.9": ""}


def test_adding_a_source_keeps_the_salt_and_the_user_s_edits(space):
    before = load_project(space.add(tracker=TRACKER, settings={"versions": {"granularity": "major"}}).home, "p")
    after = load_project(space.add(releases="version,released\n1,2020-01-01").home, "p")
    assert (after.salt, after.versions, after.tracker) == (before.salt, before.versions, before.tracker)
    assert after.releases.location.endswith("p-releases.csv")


@pytest.mark.parametrize("page", generate.PAGES)
def test_the_generated_docs_are_current(page):
    assert (Path(generate.__file__).parent / page).read_text() == generate.PAGES[page](), "run: python -m docs.generate"


def test_a_setting_of_another_kind_is_an_error_and_add_takes_it_out(space):
    space.add(tracker="id,created\n1,2020-01-01").configure({"tracker": {"label_history": "all"}})
    assert "tracker.label_history is no setting of this kind of source" in space.cli("run", status=2).words
    assert "kind of source: label_history" in space.cli("add", "p", "--tracker", "p-tracker.csv").words
    space.cli("validate")
