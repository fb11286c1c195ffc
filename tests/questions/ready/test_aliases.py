"""Code names that the settings map back to numbers change no answer."""

import json
import random
import string

import pytest

import faultcast
from faultcast.pipeline.run import run
from tests.questions.ready.test_ready import DAYS, project
from tests.workspace import Workspace

SPELLINGS = ("{}", "{}.0", "v{}.1", "{}-rc1")
SAME = ("readiness", "upcoming_releases", "releases", "forecasts", "forecast_totals", "slice_forecasts", "alerts")


def untidy_project(chance):
    """Versions are spelled in several ways, a report may name two, and a third have a fix version or milestone."""
    files = project(chance.choice([1, 3]))
    for row in files["tracker"][1:]:
        others = [f"1.{chance.randrange(7)}"] if chance.random() < 0.1 else []
        row[4] = "|".join(chance.choice(SPELLINGS).format(version) for version in (row[4], *others))
        row[7] = row[7] or chance.choice(["", "", "", "", "1.5", "1.6.0"])
    return files


def with_code_names(files, chance):
    """Return the files with a word for each version, and the aliases. Some of those give only the version's line."""
    names = {}

    def renamed(cell):
        for version in filter(None, cell.split("|")):
            names.setdefault(version, "".join(chance.choices(string.ascii_uppercase, k=9)).title())
        return "|".join(names.get(version, "") for version in cell.split("|"))

    tracker = [[*row[:4], renamed(row[4]), *row[5:7], renamed(row[7])] for row in files["tracker"][1:]]
    releases = [[renamed(version), day] for version, day in files["releases"][1:]]
    aliases = {
        name: chance.choice([version, version.removesuffix(".0") if version.count(".") > 1 else version])
        for version, name in names.items()
    }
    return {"tracker": [files["tracker"][0], *tracker], "releases": [files["releases"][0], *releases]}, aliases


@pytest.mark.parametrize("seed", [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 6))])
def test_a_project_whose_versions_are_all_renamed_gets_the_same_answers(tmp_path, seed):
    chance, limits = random.Random(seed), {"ready": {"max_blockers": 0}}
    files = untidy_project(chance)
    renamed, aliases = with_code_names(files, chance)
    plain = Workspace(tmp_path / "plain").add(**files, settings=limits).model()
    coded = Workspace(tmp_path / "coded").add(**renamed, settings=limits | {"versions": {"aliases": aliases}}).model()
    for table in SAME:
        assert coded.rows(f"FROM {table} ORDER BY ALL") == plain.rows(f"FROM {table} ORDER BY ALL") != []
    assert coded.column("SELECT open_blockers FROM readiness") == [1]
    name = next(name for name, version in aliases.items() if version.startswith("1.5"))
    for ask in (
        lambda space, _: faultcast.ready("p", home=space.location),
        lambda space, release: faultcast.ready("p", release, home=space.location),
        lambda space, release: faultcast.check("p", release=release, home=space.location),
    ):
        assert ask(coded, name).to_dict() == ask(plain, "1.5").to_dict()


def test_every_place_holds_a_release_whose_blocker_names_it_by_a_code_name(space):
    files = project(1)
    next(row for row in files["tracker"] if row[0] == "old")[7] = "Phoenix"
    files["tracker"].append(["both", DAYS[4], "", "", "1.4|1.5", "blocker", "", ""])
    space.add(**files, settings={"versions": {"aliases": {"Phoenix": "1.5"}}, "ready": {"max_blockers": 0}})
    assert run(space.home) == []
    stored = space.rows("SELECT verdict, open_blockers, decision, passes FROM readiness")
    assert stored == [("usual", 2, "hold", False)]
    (row,) = json.loads(space.cli("ready", "p", "--format", "json", status=3).stdout)
    assert (row["decision"], row["passes"]) == ("hold", False)
    assert "1.5 is not within its limits" in space.cli("check", status=3).words
    assert "<strong>No, hold 1.5</strong>" in space.home.report_file("p").read_text()
    assert "Hold 1.5" in space.home.index_file.read_text()
    assert space.cli("ready", "p", "--max-blockers", "2").words.startswith("p: Ship 1.5.")


@pytest.mark.slow
def test_no_place_calls_a_release_ready_while_its_source_is_failing(space):
    assert run(space.add(**project(1), settings={"ready": {"max_blockers": 1}}).home) == []
    assert "<strong>Yes, ship 1.5</strong>" in space.home.report_file("p").read_text()
    assert "Ship 1.5" in space.home.index_file.read_text()
    (space.folder / "p-tracker.csv").unlink()
    assert len(run(space.home)) == 1
    assert space.rows("SELECT verdict, decision, passes FROM readiness") == [("usual", "unknown", False)]
    assert "Can we ship?</span> <strong>Not known</strong>" in space.home.report_file("p").read_text()
    assert "Ship 1.5" not in space.home.index_file.read_text()
    space.cli("ready", "p", status=3)
