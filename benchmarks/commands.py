"""The speed of the everyday commands, and of loading a simulated export of a million rows."""

import csv
import random
import shutil
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.measure import FAULTCAST, Targets, cost, faultcast
from faultcast.demo.simulation import COLUMNS

ROWS = 1_000_000
LOAD = """
import sys
from faultcast.pipeline.extract import extract
from faultcast.pipeline.publish import publish
from faultcast.pipeline.transform import transform
from faultcast.storage.home import Home
home = Home.at(sys.argv[1])
extract(home, "big", "tracker"), extract(home, "big", "releases"), transform(home, "big"), publish(home)
"""


def write_export(folder, rows, spelling):
    """Ten years of tickets, with a release every half year."""
    chance, start, step = random.Random(1), datetime(2014, 1, 1), timedelta(days=3650) / rows
    with (folder / "issues.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(COLUMNS.split())
        for number in range(rows):
            created = start + number * step
            times = [f"{time:{spelling}}" for time in (created, created + timedelta(hours=chance.randrange(2000)))]
            version = f"1.{max(0, (created - start).days // 182 - int(chance.expovariate(1.5)))}.{number % 4}"
            who, summary = (
                f"user{chance.randrange(50_000)}",
                f"Simulated ticket {number}: it fails, at step {number % 97}",
            )
            fields = ["closed", "fixed", "bug", "major", f"part{number % 40}", version, "x86_64", "Linux", who, summary]
            writer.writerow([number, *times, *fields])
    dates = [f"1.{minor},{start + timedelta(days=182 * minor):%Y-%m-%d}" for minor in range(20)]
    (folder / "releases.csv").write_text("\n".join(["version,released", *dates]))


def main():
    with tempfile.TemporaryDirectory() as name, Targets() as targets:
        folder = Path(name)
        home = folder / "demo"
        targets.at_most("--help", cost(FAULTCAST, "--help", repeats=5).seconds, 0.3, "s")
        targets.at_most("demo", faultcast(home, "demo").seconds, 20, "s")
        for words, limit in (
            (("run",), 2),
            (("sql", "SELECT count(*) FROM defect_counts"), 1),
            (("forecast", "jquery"), 1),
            (("forecast", "jquery", "--next-release", "2014-12-01"), 1),
        ):
            targets.at_most(" ".join(words), faultcast(home, *words, repeats=5).seconds, limit, "s")
        for label, spelling in (("ISO", "%Y-%m-%dT%H:%M:%SZ"), ("Jira", "%d/%b/%y %I:%M %p")):
            write_export(folder, ROWS, spelling)
            added = faultcast(
                folder / label, "add", "big", "--tracker", folder / "issues.csv", "--releases", folder / "releases.csv"
            )
            load = cost(sys.executable, "-c", LOAD, folder / label)
            shutil.rmtree(folder / label / "lake")
            whole = faultcast(folder / label, "run")
            targets.at_most(
                f"a million rows with {label} dates, into the warehouse", added.seconds + load.seconds, 30, "s"
            )
            print(f"  the whole run, with its backtests and report, took {whole.seconds:.1f} s")
            targets.at_most("  peak memory", whole.megabytes, 1500, "MB")
            targets.at_most("  again, with nothing new", faultcast(folder / label, "run").seconds, 2, "s")


if __name__ == "__main__":
    main()
