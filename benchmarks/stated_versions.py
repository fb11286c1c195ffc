"""How often the version found in a report's body is right. Real bodies go through a loopback forge and a load.

    python -m benchmarks.stated_versions ISSUES.csv RELEASES.csv

ISSUES.csv is data/issues_test.csv of github.com/nlbse2024/issue-report-classification. RELEASES.csv has the columns
repo, version and released. stated_versions.csv holds the model-labelled truth: for each sampled row of ISSUES.csv, from
0, the lines of the project that its body says are affected.
"""

import csv
import sys
import tempfile
from datetime import datetime
from pathlib import Path

from faultcast.settings.adding import add
from tests.extractors.trackers.live import serving
from tests.extractors.trackers.servers import github
from tests.extractors.trackers.world import Bug, World
from tests.workspace import Workspace


def read(path):
    csv.field_size_limit(1 << 24)
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def found_lines(issues, releases):
    """The line found for each row of the issues, or None."""
    found = {}
    for repo in sorted({issue["repo"] for issue in issues}):
        world, github.REPOSITORY = World(cap=100), f"/repos/{repo}"
        world.now, world.repository["name"] = datetime(2024, 1, 1), repo
        for row, issue in enumerate(issues):
            if issue["repo"] == repo:
                filed = datetime.fromisoformat(issue["created_at"])
                world.bugs[row + 1] = Bug(row + 1, filed, filed, "", body=issue["body"])
        world.bugs = dict(sorted(world.bugs.items()))
        world.releases = [(r["version"], datetime.fromisoformat(r["released"])) for r in releases if r["repo"] == repo]
        with tempfile.TemporaryDirectory() as folder, serving("github", world) as server:
            space = Workspace(Path(folder))
            add(space.home, "p", {"tracker": {"location": f"{server.url}/{repo}"}})
            query = "SELECT issue_id::INTEGER - 1, if(release_source <> 'date', release, NULL) FROM issues"
            found |= space.load().rows(query)
    return found


def main(issues_path, releases_path):
    issues = read(issues_path)
    found = found_lines(issues, read(releases_path))
    truth = {int(row["row"]): row["lines"].split() for row in read(Path(__file__).with_suffix(".csv"))}
    for repo in (*sorted({issue["repo"] for issue in issues}), "all"):
        rows = [row for row in truth if repo in {"all", issues[row]["repo"]}]
        given, named = sum(bool(found[row]) for row in rows), sum(bool(truth[row]) for row in rows)
        right = sum(found[row] in truth[row] for row in rows)
        print(f"{repo}: {len(rows)} bodies, precision {right}/{given}, recall {right}/{named}")
    print("wrong:", {row: found[row] for row in truth if found[row] and found[row] not in truth[row]})


if __name__ == "__main__":
    main(*sys.argv[1:])
