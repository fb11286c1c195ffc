"""What runs of uv cost in processor time, with words, pull requests and origins all read.

    python -m benchmarks.uv_runs RELEASED EXPORTS REPOSITORY [--only PART]

RELEASED is the `faultcast` command of the last release, in an environment of its own. EXPORTS has uv's issues.json and
pulls.json as `gh` writes them, and REPOSITORY is a clone of astral-sh/uv.
"""

import argparse
import json
import os
import subprocess
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.measure import FAULTCAST, Targets, cost
from benchmarks.nights import call, ratio
from tests.extractors.trackers.servers import forge, github
from tests.extractors.trackers.world import World
from tests.loopback import Server

NEW_EACH_NIGHT, NIGHTS = 10, 3


def first_run(command, home, *sources, traces=True):
    call(command, home, "add", "uv", *sources)
    if not traces:
        settings = home / "projects/uv.toml"
        settings.write_text(settings.read_text().replace("# szz = true", "szz = false"))
    return call(command, home, "run")


def issues(folder, given, targets):
    runs = [
        first_run(command, folder / f"{turn}-{place}", "--tracker", given.exports / "issues.json").processor_seconds
        for turn in range(2)
        for place, command in enumerate((FAULTCAST, given.released))
    ]
    ratio(targets, "a first run of the issues", min(runs[::2]), min(runs[1::2]), 1)


def repository(folder, given, targets):
    sources = "--tracker", given.exports / "issues.json", "--repo", given.repository
    own = first_run(FAULTCAST, folder / "home", *sources, traces=False)
    floor = cost("git", "-C", given.repository, "log", "--numstat")
    ratio(targets, "with the repository, beside git log", own.processor_seconds, floor.processor_seconds, 3.5)


def night(folder, given, targets):
    """The issues and pull requests are served as GitHub would, without their past labels."""
    reports, pulls = (json.loads((given.exports / f"{name}.json").read_text()) for name in ("issues", "pulls"))
    world, clone, pulls = World(cap=100), folder / "uv.git", [*map(_as_rest, pulls[::-1])]
    subprocess.run(["git", "clone", "--quiet", "--bare", given.repository, clone], check=True)
    commits = _git(clone, "rev-list", "--first-parent", "HEAD").split()

    def answer(request):
        return (
            forge.paged(request, pulls, 100) if request.path.endswith("/pulls") else github.with_graphql(world, request)
        )

    def go_on(left):
        for report in reports[len(world.bugs) : len(reports) - left]:
            _file(world, report)
        world.now = max(world.now, datetime.fromisoformat(reports[-1]["createdAt"][:-1])) + timedelta(days=1)
        _git(clone, "update-ref", "HEAD", commits[left])

    os.environ["FAULTCAST_TOKEN_127_0_0_1"] = "simulated"
    with Server(answer, lambda: world.now) as server:
        go_on(NIGHTS * NEW_EACH_NIGHT)
        sources = "--tracker", server.url, "--product", "acme/widget", "--kind", "github", "--repo", clone
        first, nights = first_run(FAULTCAST, folder / "home", *sources, traces=False), []
        for left in reversed(range(NIGHTS)):
            go_on(left * NEW_EACH_NIGHT)
            nights.append(call(FAULTCAST, folder / "home", "run").processor_seconds)
    ratio(targets, "a night, beside the first run", sorted(nights)[NIGHTS // 2], first.processor_seconds, 1 / 6)


def _file(world, report):
    now, filed = world.now, datetime.fromisoformat(report["createdAt"][:-1])
    labels, world.now = tuple(label["name"] for label in report["labels"]), max(filed, now)
    world.file(summary=report["title"], body=report["body"], label="", version=None, tags=labels)
    if report["closedAt"] and (closed := datetime.fromisoformat(report["closedAt"][:-1])) > world.now:
        bug = world.bugs[len(world.bugs)]
        bug.resolution, bug.history = "FIXED", [(closed, "resolution", "", "FIXED")]


def _as_rest(pull):
    times = {f"{name}_at": pull.get(f"{name}At") for name in ("created", "closed", "merged")}
    state = "closed" if times["closed_at"] else "open"
    return pull | times | {"updated_at": pull["createdAt"], "state": state, "user": pull["author"]}


def _git(clone, *words):
    return subprocess.run(["git", "-C", clone, *words], check=True, capture_output=True, text=True).stdout


def tenfold(folder, given, targets):
    """Each report and pull request is there ten times, under other numbers."""
    for name in ("issues.json", "pulls.json"):
        rows = json.loads((given.exports / name).read_text())
        with (folder / name).open("w") as file:
            for copy in range(10):
                file.writelines(f"{json.dumps(row | {'number': row['number'] + 100_000 * copy})}\n" for row in rows)
    once, ten = (
        first_run(
            FAULTCAST, folder / f"home-{place}", "--tracker", each / "issues.json", "--pulls", each / "pulls.json"
        )
        for place, each in enumerate((given.exports, folder))
    )
    ratio(targets, "ten times the reports and pull requests", ten.processor_seconds, once.processor_seconds, 11)
    targets.at_most("  peak memory", ten.megabytes, 2000, "MB")


def main():
    parts = {part.__name__: part for part in (issues, repository, night, tenfold)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("released")
    parser.add_argument("exports", type=Path)
    parser.add_argument("repository", type=Path)
    parser.add_argument("--only", choices=list(parts), action="append")
    given = parser.parse_args()
    with Targets() as targets:
        for name in given.only or parts:
            with tempfile.TemporaryDirectory() as folder:
                parts[name](Path(folder), given, targets)


if __name__ == "__main__":
    main()
