"""Runs the commands of docs/walk-through.md as they stand, on a simulated project that is served as GitHub would."""

import re
import shlex
from datetime import datetime
from pathlib import Path

import pytest

from tests.extractors.trackers.live import serving
from tests.extractors.trackers.world import World
from tests.extractors.vcs.repos import Repo, numbered

PAGE = Path(__file__).parents[2] / "docs/walk-through.md"
ADDRESS = "https://github.com/astral-sh/uv"
SERIES = ("0.4", "0.5", "0.6", "0.7", "0.8", "0.9")


def simulate(repo):
    """A release every 16 weeks. Each week has a feature and three defects, of which the first is fixed in a week."""
    world, feature = World(cap=100), None
    world.now = datetime(2024, 3, 1)
    for week in range(16 * len(SERIES) + 4):
        repo.now = world.now
        if feature:
            number = len(world.bugs) - 2
            files = {f"src/part{(week - 1) % 5}.c": numbered(20 + week, 100 * week - 99)}
            repo.commit(f"Fix the count (fixes #{number})\n\nFixes: {feature[:12]}", files)
            world.edit(number, resolution="FIXED")
        feature = repo.commit(f"Add option {week}", {f"src/part{week % 5}.c": numbered(20 + week, 100 * week)})
        if week % 16 == 8 and week // 16 < len(SERIES):
            repo.commit("Release", tag=(tag := f"{SERIES[week // 16]}.0"))
            world.releases.append((tag, repo.now))
        world.wait(days=4)
        for summary in ("It counts wrongly", "It crashes at the start", "The colours are wrong"):
            world.file(summary=f"{summary}, case {week}", version="", milestone=None)
        world.wait(days=3)
    return world


@pytest.mark.slow
def test_each_step_gives_the_parts_that_the_page_shows(space, tmp_path):
    world = simulate(repo := Repo(tmp_path / "code"))
    said = {}
    with serving("github", world) as server:
        answer, described = server.answer, {"id": 1, "clone_url": repo.folder.as_uri()}

        def as_uv(request):
            request.path = request.path.replace("astral-sh/uv", "acme/widget")
            return described if request.path == "/repos/acme/widget" else answer(request)

        server.answer, world.repository["name"] = as_uv, "astral-sh/uv"
        for command in re.findall(r"(?m)^\$ faultcast (.*)", PAGE.read_text()):
            words = shlex.split(command.replace(ADDRESS, f"{server.url}/astral-sh/uv"))
            said[words[0]] = space.cli(*words).words
    assert list(said) == ["add", "run", "ready", "triage", "report", "forecast"]
    early = said["run"].index("by its tracker, while the code is measured: Ship")
    assert early < said["run"].index("uv: gathering release metrics")
    assert space.home.report_file("uv").exists()
    assert re.match(r"uv: Ship the next release\. .* Open: \d+ serious defects", said["ready"])
    for heading in ("What stands in the way", "What is in it", "Test first: src/part", "The outlook"):
        assert heading in said["ready"]
    assert "New serious defects and regressions" in said["triage"]
    assert re.search(r"issues/\d+ crash, by its words It crashes at the start", said["triage"])
    assert said["report"].startswith("### uv, as of")
    for heading in ("the post-mortem of 0.8", "Defects that it brought in: escaped", "Beside its forecast"):
        assert heading in said["forecast"]
