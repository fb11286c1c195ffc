"""What a night costs, and how that grows. The usual night takes turns with the last release, to catch a slowdown.

Give it the `faultcast` command of that release, installed in an environment of its own. Hive's reports arrive by their
dates, five a night. The other projects are simulated. The night in a bucket needs SeaweedFS on the PATH.
"""

import argparse
import csv
import os
import random
import tempfile
from datetime import date, timedelta
from pathlib import Path
from statistics import median

from benchmarks.commands import write_export
from benchmarks.measure import FAULTCAST, Targets, cost
from benchmarks.reference import trackers
from tests.object_store import object_store, variables
from tests.workspace import Workspace

NIGHTS, REPORTS_A_NIGHT, REPORTS = 5, 5, 10_000


def write_hive(path, left_out):
    with open(trackers()["hive"] / "issues.csv", encoding="utf-8", newline="") as file:
        headings, *rows = csv.reader(file)
    rows = sorted(rows, key=lambda row: row[1])[:REPORTS]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([headings, *rows[: len(rows) - left_out]])


def call(command, home, *words):
    return cost(command, "--quiet", "--home", home, *words)


def hive(command, folder, home=None):
    """Yield the cost of a first run, and then that of each night after it."""
    folder.mkdir()
    home, export = home or folder / "home", folder / "issues.csv"
    write_hive(export, NIGHTS * REPORTS_A_NIGHT)
    call(command, home, "add", "p", "--tracker", export, "--releases", trackers()["hive"] / "releases.csv")
    yield call(command, home, "run")
    for night in reversed(range(NIGHTS)):
        write_hive(export, night * REPORTS_A_NIGHT)
        yield call(command, home, "run")


def usual(folder, released, targets):
    # They take turns, since a shared host's speed drifts within minutes.
    _, *nights = zip(hive(FAULTCAST, folder / "now"), hive(released, folder / "before"), strict=True)
    medians = (median(night.processor_seconds for night in own) for own in zip(*nights, strict=True))
    ratio(targets, "a night with five reports", *medians, 0.95)


def bucket(folder, _released, targets):
    with object_store(folder / "store") as address:
        os.environ.update(variables(address))
        homes = hive(FAULTCAST, folder / "remote", "s3://faultcast/home"), hive(FAULTCAST, folder / "local")
        _, *nights = zip(*homes, strict=True)
    medians = (median(night.seconds for night in own) for own in zip(*nights, strict=True))
    ratio(targets, "a night in a bucket", *medians, 1.5)


def fortnightly(count):
    """A simulated project whose releases each get about 30 reports, half of them within six weeks."""
    chance, start = random.Random(1), date(2008, 1, 7)
    days = {f"{1 + number // 20}.{number % 20}": start + timedelta(14 * number) for number in range(count)}
    reports = sorted(
        (day + timedelta(int(chance.expovariate(1 / 60))), version)
        for version, day in days.items()
        for _ in range(int(chance.lognormvariate(3.4, 0.4)))
    )
    end = max(days.values()) + timedelta(10)
    rows = [[number, day, version, "bug"] for number, (day, version) in enumerate(reports) if day < end]
    return {
        "tracker": [["id", "created", "affects_versions", "type"], *rows],
        "releases": [["version", "released"], *days.items()],
    }


def releases(folder, _released, targets):
    def first_run(count):
        space, command = Workspace(folder / str(count)), FAULTCAST
        files = [space.write(f"{role}.csv", rows) for role, rows in fortnightly(count).items()]
        call(command, space.home.root, "add", "p", "--tracker", files[0], "--releases", files[1])
        return call(command, space.home.root, "run").processor_seconds

    ratio(targets, "300 releases, against 100", first_run(300), first_run(100), 3)


def export(folder, rows):
    write_export(folder, rows, "%Y-%m-%dT%H:%M:%SZ")
    call(
        FAULTCAST,
        folder / "home",
        "add",
        "p",
        "--tracker",
        folder / "issues.csv",
        "--releases",
        folder / "releases.csv",
    )
    return call(FAULTCAST, folder / "home", "run")


def one_more(folder, _released, targets):
    first = export(folder, 200_000)
    last = (folder / "issues.csv").read_text().splitlines()[-1]
    with (folder / "issues.csv").open("a") as file:
        file.write(f"200000,{last.partition(',')[2]}\n")
    night = call(FAULTCAST, folder / "home", "run")
    ratio(targets, "one report on top of 200,000", night.processor_seconds, first.processor_seconds, 0.5)


def million(folder, _released, targets):
    found = export(folder, 1_000_000)
    targets.at_most(f"a million rows in {found.seconds:.0f} s: peak memory", found.megabytes, 1200, "MB")


def ratio(targets, work, seconds, other, target):
    targets.at_most(f"{work}, {seconds:.1f} s against {other:.1f} s", seconds / other, target, "times")


def main():
    parts = {part.__name__: part for part in (usual, bucket, releases, one_more, million)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("released", help="The earlier release's faultcast command.")
    parser.add_argument("--only", choices=list(parts), action="append")
    given = parser.parse_args()
    with Targets() as targets:
        for name in given.only or parts:
            with tempfile.TemporaryDirectory() as folder:
                parts[name](Path(folder), given.released, targets)


if __name__ == "__main__":
    main()
