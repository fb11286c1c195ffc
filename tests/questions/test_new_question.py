"""A copy of faultcast gets a toy question, by its own files and one line in the registry."""

import shutil
from pathlib import Path

import pytest

from tests.examples import copy_of_faultcast, python
from tests.workspace import Workspace

TOP = Path(__file__).parents[2]
QUESTION = {
    "__init__.py": """
from faultcast.jobs.alert_kind import AlertKind
from faultcast.jobs.job import Job

JOBS = (Job("weekdays", f"{__name__}.job", "counting weekdays", ("issues", "repair_fits"), ("weekday_counts",)),)
ALERTS = (AlertKind("routine", f"{__name__}.alerts", ("weekday_counts",), same_alert_days=7),)
""",
    "alerts.py": """
from faultcast.jobs.findings import Findings, watched


def find(connection, history):
    is_routine = len(connection.sql("FROM weekday_counts")) == 1
    alerts = [{"message": "All reports come on one day.", "severity": 1}] if is_routine else []
    return Findings(alerts, [watched()])
""",
    "views.toml": """
[extends.project_overview]
select = "(SELECT count(*) FROM weekday_counts AS w WHERE w.project = o.project) AS weekdays_used,"
joins = ""
[extends.project_overview.columns]
weekdays_used = ["BIGINT", "On how many days of the week reports come."]
""",
    "overview.py": """
from faultcast.answers.blocks import Text


def index_columns(connection):
    rows = connection.sql("SELECT project, arg_max(weekday, reports) FROM weekday_counts GROUP BY 1").fetchall()
    return {"Busiest day": {project: Text(day) for project, day in rows}}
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
    from faultcast.answers.project_tables import ProjectTables

    print(ProjectTables(context.obj, name).rows("FROM weekday_counts")[0]["weekday"])


COMMANDS = (weekdays,)
''',
    "report.py": """
from faultcast.answers.blocks import Text
from faultcast.answers.report_parts import ReportContent, Section, SectionContent


def content(tables):
    parts = [Text(f"{row['reports']} on {row['weekday']}") for row in tables.rows("FROM weekday_counts")]
    return ReportContent({Section.WEEK: SectionContent(parts=parts)})
""",
}


def insert(path, after, line):
    path.write_text(path.read_text().replace(after, f"{after}\n{line}", 1))


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    space = Workspace(tmp_path_factory.mktemp("toy"))
    package = copy_of_faultcast(space)
    shutil.copytree(TOP / "docs", space.folder / "docs")
    (package / "questions/weekdays").mkdir()
    for name, text in QUESTION.items():
        (package / "questions/weekdays" / name).write_text(text)
    insert(package / "questions/registry.py", "QUESTIONS = (", '"weekdays",')
    return space


@pytest.mark.slow
def test_it_appears_in_the_commands_the_gate_the_report_and_the_index(extended):
    extended.add(tracker="id,created\n1,2024-01-02\n2,2024-01-09")
    assert "All reports come on one day" in python(extended, "-m", "faultcast", "run").stdout
    assert python(extended, "-m", "faultcast", "weekdays", "p").stdout == "Tuesday\n"
    assert "one day" in python(extended, "-m", "faultcast", "check", "--kind", "routine", status=3).stdout
    assert "2 on Tuesday" in extended.home.report_file("p").read_text()
    assert "Busiest day" in extended.home.index_file.read_text()
    assert extended.column("SELECT weekdays_used FROM project_overview") == [1]


def test_it_appears_in_the_dags_and_the_table_docs(extended):
    # The model DAG makes its tasks, and their order, from this.
    jobs = python(extended, "-c", "from faultcast import steps; print(steps.jobs()['weekdays'])")
    assert jobs.stdout == "['repair']\n"
    python(extended, "-m", "docs.generate")
    assert "## weekday_counts" in (extended.folder / "docs/tables.md").read_text()
