"""The demo's home has every kind of source, so it also serves for the manual's SQL and the index page."""

import re
import shlex
import shutil
from pathlib import Path

import duckdb
import nbformat
import pytest
from nbclient import NotebookClient

import faultcast
from faultcast.warehouse.schema import PROJECT, views
from tests.test_manual import demo_examples
from tests.workspace import Workspace

PAGE = Path(__file__).parents[2] / "docs/sql.md"
RECIPES = dict(re.findall(r"## (.*?)\n.*?```sql\n(.*?)```", PAGE.read_text(), re.DOTALL))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    space = Workspace(tmp_path_factory.mktemp("demo"))
    space.said = space.cli("demo").words
    return space


def test_it_shows_a_real_and_a_simulated_project(demo):
    for part in (
        "jquery: defect forecast as of 2014-10-02",
        "Real data",
        "Simulated data",
        "7 of 9 fell inside its 80% band",
    ):
        assert part in demo.said
    assert demo.rows("SELECT field_defects FROM release_record WHERE project = 'jquery' AND release = '1.7'") == [
        (1149,)
    ]


@pytest.mark.parametrize("question", RECIPES)
def test_each_recipe_gives_rows(demo, question):
    assert demo.rows(RECIPES[question])


@pytest.mark.parametrize(("command", "shown"), demo_examples().items(), ids=demo_examples())
def test_the_manual_s_examples_give_what_it_shows(demo, command, shown):
    """It may leave out lines and sentences."""
    words = shlex.split(command)[1:]
    said = demo.cli(*words, status=3 if "check" in words else 0).words
    pieces = re.split(r"(?<=\.)\s+|\n(?!    )", shown)
    assert [piece for piece in pieces if piece.strip(" -") and " ".join(piece.split()) not in said] == []


def test_the_views_open_as_declared_under_any_file_name(demo, tmp_path):
    with duckdb.connect(shutil.copy(demo.home.warehouse, tmp_path / "copy.db"), read_only=True) as copy:
        for view in views():
            assert [row[:2] for row in copy.sql(f"DESCRIBE {view.name}").fetchall()] == [
                (column.name, column.type) for column in (PROJECT, *view.columns)
            ]
        assert copy.sql("SELECT project FROM project_overview ORDER BY 1").fetchall() == [("example",), ("jquery",)]


def test_rebuild_needs_only_the_lake(demo, space):
    shutil.copytree(demo.home.root, space.home.root, ignore=shutil.ignore_patterns("demo", "cache"))
    space.home.warehouse.write_bytes(b"not a database" * 1000)
    assert "faultcast rebuild" in space.cli("forecast", "jquery", status=1).words
    space.cli("rebuild")
    assert space.tables() == demo.tables()


def test_remove_asks_first_and_then_leaves_nothing_of_the_project_outside_the_trash(demo, space):
    shutil.copytree(demo.home.root, space.home.root)
    assert "add --yes" in space.cli("remove", "example", status=2).words
    assert '<a href="example.html">' in space.home.index_file.read_text()
    space.cli("remove", "example", "--yes")
    assert space.tables() == {name: [row for row in rows if row[0] == "jquery"] for name, rows in demo.tables().items()}
    assert "example" not in space.home.index_file.read_text()
    left = [path.relative_to(space.home.root) for path in space.home.root.rglob("*") if path.is_file()]
    assert [
        path
        for path in left
        if "example" in str(path) and path.parts[0] not in {"demo", "trash"} and path.suffix != ".lock"
    ] == []


def test_add_replaces_a_demo_project(demo, space):
    shutil.copytree(demo.home.root, space.home.root)
    space.add("jquery", tracker="id,created\n1,2020-01-01").load("jquery")
    assert space.column("SELECT sum(defects) FROM daily_defects WHERE project = 'jquery'") == [1]


@pytest.mark.parametrize(
    "command", ["forecast", "backtest", "repair", "plan", "hotspots", "beta", "metrics", "check", "triage"]
)
def test_each_answer_fits_one_screen(demo, command):
    assert 1 < len(demo.cli(command, "example").stdout.splitlines()) <= 36


def test_python_and_the_terminal_give_the_same_trends_of_quality(demo):
    frame = faultcast.metrics("example", demo.home.root, rows="quality")
    rows = demo.json("metrics", "example", "--rows", "quality")
    assert [*zip(frame.measure, frame.verdict, strict=True)] == [(row["measure"], row["verdict"]) for row in rows]
    assert len(rows) == 4


def test_the_record_is_told_and_no_ranking_rests_on_a_few_releases(demo):
    assert "Replayed on the release days of 7 past releases" in demo.cli("forecast", "example").words
    assert demo.column("SELECT min(shared_releases) FROM backtest_scores WHERE rank NOTNULL")[0] >= 6
    assert "Rank Model Releases Theil WIS Covered" in demo.cli("backtest", "jquery").words


@pytest.mark.slow
def test_the_notebook_runs(demo, monkeypatch):
    monkeypatch.setenv("FAULTCAST_HOME", str(demo.home.root))
    notebook = NotebookClient(nbformat.read(PAGE.with_name("examples") / "pandas.ipynb", 4)).execute()
    said = "".join(output.get("text", "") for cell in notebook.cells for output in cell.get("outputs", ()))
    assert "7 of 9 releases fell inside their band" in said


@pytest.mark.slow
def test_the_day_that_it_suggests_has_an_alert(demo):
    said = demo.cli(
        *re.search(r"bad release: faultcast (check jquery --as-of \S+)", demo.said)[1].split(), status=3
    ).words
    assert "Release 1.3 has had 264 defects" in said
