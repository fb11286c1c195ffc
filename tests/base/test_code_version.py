"""What is redone follows from the code that a step imports."""

import ast
import shutil
from datetime import datetime
from pathlib import Path

import pytest

from faultcast.base.code_version import code_version, modules_used, without_prose
from faultcast.demo import development
from faultcast.pipeline.run import run
from faultcast.questions import registry
from faultcast.settings.adding import add
from tests.examples import copy_of_faultcast, python, surging_project
from tests.workspace import Workspace

PACKAGE = Path(__file__).parents[2] / "faultcast"
SOURCES = [path for folder in PACKAGE.iterdir() for path in (folder.rglob("*.py") if folder.is_dir() else [folder])]


def docstring_lines(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node) is not None:
            yield from range(node.body[0].lineno, node.body[0].end_lineno + 1)


def test_only_prose_is_left_out_of_any_module():
    for path in (path for path in SOURCES if path.suffix == ".py"):
        source = path.read_text()
        prose = set(docstring_lines(ast.parse(source)))
        code = [line for number, line in enumerate(source.splitlines(), 1) if number not in prose]
        assert without_prose(source).splitlines() == [line for line in code if line.strip()[:1] not in {"", "#"}], path


def test_the_imports_found_are_those_that_python_s_parser_finds():
    for job in registry.jobs().values():
        used = modules_used(job.module, *job.also_runs)
        for module in used:
            stem = PACKAGE.joinpath(*module.split(".")[1:])
            tree = ast.parse((stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")).read_text())
            tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING")]
            for node in ast.walk(tree):
                assert not isinstance(node, ast.Import) or not node.names[0].name.startswith("faultcast"), module
                if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "faultcast":
                    is_ignored = node.module.split(".")[1] in {"base", "settings"}
                    assert is_ignored or all({node.module, f"{node.module}.{each.name}"} & used for each in node.names)


def test_no_job_runs_the_code_that_words_an_answer():
    for job in registry.jobs().values():
        endings = {module.rpartition(".")[2] for module in modules_used(job.module, *job.also_runs)}
        assert not endings & {"answer", "terminal", "report", "tiles", "track_record", "output", "preface"}, job.name


def test_missing_code_is_an_error():
    with pytest.raises(FileNotFoundError):
        code_version("faultcast.no_such_module")


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    space = Workspace(tmp_path_factory.mktemp("redo"))
    rows = surging_project()["tracker"][:120]
    fixes = [(datetime.fromisoformat(row[1]), row[0], "parser") for row in rows[1:]]
    development.write_repository(repo := space.folder / "repo", [], fixes)
    add(space.add(tracker=rows).home, "p", {"repo": {"location": str(repo), "measure": False}})
    assert run(space.home) == []
    return space


def after_edits(ran, space, edits):
    """Run a changed copy of faultcast on a copy of the home, and return what it logs."""
    shutil.copytree(ran.home.root, space.home.root)
    package = copy_of_faultcast(space)
    for name, (old, new) in edits.items():
        text = (package / name).read_text()
        assert old in text
        (package / name).write_text(text.replace(old, new))
    return python(space, "-m", "faultcast", "run").stderr


@pytest.mark.slow
def test_a_reworded_sentence_refits_no_model(ran, space):
    edits = {
        "questions/forecast/tiles.py": ("Against any release or none", "With every defect counted"),
        "questions/forecast/tables.toml": ("The release.", "A release."),
        "models/forecast/inflow.py": ("It is forecast directly.", "It has a model of its own."),
        "transforms/core/issues.sql": ("One row is one report", "Each row is a report"),
        "extractors/file_roles.py": ('"""Return', '"""Give'),
    }
    lines = after_edits(ran, space, edits).splitlines()
    assert [line.split()[:2] for line in lines if "nothing new" not in line] == [
        ["Published", str(space.home.warehouse)],
        ["p:", "wrote"],
    ]
    assert "With every defect counted" in space.home.report_file("p").read_text()


@pytest.mark.slow
def test_a_changed_rule_in_the_file_roles_redoes_hotspots_and_no_forecast_of_defects(ran, space):
    assert ran.column("SELECT count(*) FROM module_risk WHERE module LIKE 'parser/%'") != [0]
    rule = '    if path.startswith("parser/"):\n        return "tests"\n'
    roles = (PACKAGE / "extractors/file_roles.py").read_text()
    last_line = roles[roles.index("def file_role_of") :].partition('"""\n')[0].splitlines()[-1] + '"""\n'
    said = after_edits(ran, space, {"extractors/file_roles.py": (last_line, last_line + rule)})
    assert "p: ranking modules" in said
    assert "p tracker: nothing new" in said
    assert not any(work in said for work in ("forecasting\n", "backtesting", "fitting"))
    assert space.column("SELECT count(*) FROM module_risk WHERE module LIKE 'parser/%'") == [0]
