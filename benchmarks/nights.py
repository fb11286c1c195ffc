"""What a night costs, beside an earlier release in the same run.

Give it the `faultcast` command of that release, installed in an environment of its own. Hive's reports arrive by their
dates, five a night, and each kind of night is the median of five.
"""

import argparse
import csv
import os
import tempfile
from datetime import date, timedelta
from pathlib import Path
from statistics import median

from benchmarks.copies import copy_project
from benchmarks.measure import FAULTCAST, Targets, cost
from benchmarks.reference import trackers

NIGHTS, REPORTS_A_NIGHT, PROJECTS = 5, 5, 200
CHANGE = "from faultcast import steps; steps.extract('p0', 'tracker'); steps.transform('p0')"
PUBLISH = "from faultcast import steps; steps.publish()"


def write_hive(path, left_out):
    with open(trackers()["hive"] / "issues.csv", encoding="utf-8", newline="") as file:
        headings, *rows = csv.reader(file)
    rows = sorted(rows, key=lambda row: row[1])[: len(rows) - left_out]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([headings, *rows])
    return date.fromisoformat(rows[-1][1][:10])


def hive(command, folder):
    def call(*words):
        return cost(command, "--quiet", "--home", folder / "hive", *words).processor_seconds

    write_hive(export := folder / "issues.csv", NIGHTS * REPORTS_A_NIGHT)
    call("add", "p0", "--tracker", export, "--releases", trackers()["hive"] / "releases.csv")
    first, with_news, without = call("run"), [], []
    for night in reversed(range(NIGHTS)):
        last = write_hive(export, night * REPORTS_A_NIGHT)
        with_news.append(call("run"))
    # A live source with no news is observed for one more day.
    settings = (project := folder / "hive/projects/p0.toml").read_text()
    for day in (last + timedelta(days) for days in range(1, NIGHTS + 1)):
        project.write_text(settings.replace("[observation]", f"[observation]\nuntil = {day}"))
        without.append(call("run", "--as-of", day))
    return {
        "a first run": first,
        "a night with five reports": median(with_news),
        "only the date moved": median(without),
    }


def publishing(command, folder):
    """Seconds to publish one changed project among copies of Hive."""
    home, python = folder / "hive", Path(command).with_name("python")
    copy_project(home, "p0", [f"p{number}" for number in range(1, PROJECTS)])
    os.environ["FAULTCAST_HOME"], seconds = str(home), []
    cost(python, "-P", "-c", PUBLISH)
    for left_out in (3, 2, 1):
        write_hive(folder / "issues.csv", left_out)
        cost(python, "-P", "-c", CHANGE)
        seconds.append(cost(python, "-P", "-c", PUBLISH).seconds)
    return median(seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("released", help="The earlier release's faultcast command.")
    commands, found = (parser.parse_args().released, FAULTCAST), []
    for command in commands:
        with tempfile.TemporaryDirectory() as name:
            demo = cost(command, "--quiet", "--home", Path(name, "demo"), "demo").seconds
            found.append(hive(command, Path(name)) | {"the demo": demo, "publish": publishing(command, Path(name))})
    wanted = {
        "a first run": 2.5,
        "a night with five reports": 5,
        "only the date moved": 5,
        "the demo": 2.5,
        "publish": 10,
    }
    with Targets() as targets:
        for work, target in wanted.items():
            before, now = (each[work] for each in found)
            targets.at_least(f"{work}, {now:.1f} s against {before:.1f} s", before / now, target, "times")


if __name__ == "__main__":
    main()
