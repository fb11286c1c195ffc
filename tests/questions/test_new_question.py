"""A copy of faultcast gets a toy question and a toy tracker, each by its own files and one line in a registry."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.workspace import Workspace

TOP = Path(__file__).parents[2]
QUESTION = {
    "__init__.py": """
from faultcast.core.job import Job

JOBS = (Job("weekdays", f"{__name__}.job", "counting weekdays", ("issues", "repair_fits"), ("weekday_counts",)),)
""",
    "tables.toml": """
[weekday_counts]
description = "The reports filed on one day of the week."
key = ["weekday"]
[weekday_counts.columns]
weekday = ["VARCHAR", "Its name."]
reports = ["INTEGER", "How many."]
""",
    "job.py": """
def run(connection, project):
    query = "SELECT dayname(created_at) AS weekday, count(*) AS reports FROM issues GROUP BY ALL"
    return {"weekday_counts": connection.sql(query).to_arrow_table().to_pylist()}
""",
    "command.py": '''
import typer


def weekdays(context: typer.Context, name: str):
    """Show the busiest weekday."""
    from faultcast.core.project_tables import ProjectTables

    print(ProjectTables(context.obj, name).rows("FROM weekday_counts")[0]["weekday"])


COMMANDS = (weekdays,)
''',
    "report.py": """
from faultcast.core.blocks import Text
from faultcast.core.report_parts import ReportContent


def content(tables):
    parts = [Text(f"{row['reports']} on {row['weekday']}") for row in tables.rows("FROM weekday_counts")]
    return ReportContent(sections={"Weekdays": parts})
""",
}
TRACKER = """
from datetime import datetime

from faultcast.extractors.records import Issue
from faultcast.warehouse.events import Checkpoint


def recognise(source):
    return {} if source.location.endswith(".toy") else None


def describe(source, context):
    return "a toy tracker"


def extract(source, context):
    with open(source.location) as file:
        yield from (Issue(str(number), datetime.fromisoformat(line.strip())) for number, line in enumerate(file))
    yield Checkpoint({}, snapshot=(Issue.table,))
"""


def insert(path, after, line):
    path.write_text(path.read_text().replace(after, f"{after}\n{line}", 1))


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    space = Workspace(tmp_path_factory.mktemp("toy"))
    package = Path(shutil.copytree(TOP / "faultcast", space.folder / "faultcast"))
    shutil.copytree(TOP / "docs", space.folder / "docs")
    (package / "questions/weekdays").mkdir()
    for name, text in QUESTION.items():
        (package / "questions/weekdays" / name).write_text(text)
    insert(package / "questions/registry.py", "QUESTIONS = (", '"weekdays",')
    (package / "extractors/trackers/toy.py").write_text(TRACKER)
    insert(package / "extractors/registry.py", "KINDS = (", 'Kind("tracker", "toy", "trackers.toy", "path"),')
    return space


def python(space, *words):
    environment = os.environ | {"PYTHONPATH": str(space.folder), "FAULTCAST_HOME": str(space.home.root)}
    done = subprocess.run([sys.executable, *words], cwd=space.folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_both_appear_in_the_commands_and_the_report(extended):
    extended.write("bugs.toy", "2024-01-02\n2024-01-09")
    assert "tracker: a toy tracker" in python(extended, "-m", "faultcast", "add", "p", "--tracker", "bugs.toy")
    python(extended, "-m", "faultcast", "run")
    assert python(extended, "-m", "faultcast", "weekdays", "p") == "Tuesday\n"
    assert "2 on Tuesday" in extended.home.report_file("p").read_text()


def test_the_question_appears_in_the_dags_and_the_table_docs(extended):
    # The model DAG makes its tasks, and their order, from this.
    assert python(extended, "-c", "from faultcast import steps; print(steps.jobs()['weekdays'])") == "['repair']\n"
    python(extended, "-m", "docs.generate")
    assert "## weekday_counts" in (extended.folder / "docs/tables.md").read_text()
