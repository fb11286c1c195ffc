import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from typer.main import get_command

from faultcast.cli import app
from faultcast.cli.help import JOBS


def test_the_help_has_each_command_once_under_a_job(space):
    assert sorted(name for names in JOBS.values() for name in names) == sorted(get_command(app).commands)
    assert "Decide on a release: ready Show whether" in space.cli("--help").words


def test_the_version(space):
    assert space.cli("--version").stdout == f"faultcast {version('faultcast')}\n"


def test_the_shell_completes_commands_and_projects(space):
    space.add("widget", tracker="id,created\n1,2020-01-01")
    program = Path(sys.executable).with_name("faultcast")
    for line, completed in (("faultcast fore", "forecast"), ("faultcast forecast wi", "widget")):
        asked = {"_FAULTCAST_COMPLETE": "complete_bash", "COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
        variables = os.environ | asked | {"FAULTCAST_HOME": space.location}
        assert subprocess.run([program], env=variables, capture_output=True, text=True).stdout.split() == [completed]
