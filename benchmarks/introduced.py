"""Scores the forecast of the defects that a release brings in, and the changes that `hotspots --diff` calls risky.

    python -m benchmarks.introduced HOME PROJECT...

HOME has the projects, added and run until no fix waits to be traced. Each is scored with the constants that ship, and
with those that are best on the others alone.
"""

import itertools
import math
import sys
from pathlib import Path
from statistics import fmean

from benchmarks.measure import Targets
from faultcast.answers.project_tables import ProjectTables
from faultcast.jobs.estimates import estimate_columns
from faultcast.jobs.shipped_versions import read_versions
from faultcast.models.readiness.introduced import Constants, DefectRates
from faultcast.questions.hotspots.change_size import past_record
from faultcast.storage.home import Home

CHOICES = [Constants(*each) for each in itertools.product((120, 180, 365, 730), (5, 15, 50), (0.2, 0.3, 0.4, 0.5))]


def scores(replays):
    """The log error as a share of the last three releases' mean's, and how often the 80% band held."""
    own, simple = (
        fmean(abs(math.log1p(row[name]) - math.log1p(row["actual"])) for row in replays)
        for name in ("p50", "last_three")
    )
    return own / simple, fmean(row["p10"] <= row["actual"] <= row["p90"] for row in replays)


def scores_by_constants(tables):
    versions, stored = read_versions(tables.connection), tables.rows("FROM introduced_backtests")

    def replayed(row, constants):
        own = versions[row["release"]]
        rates = DefectRates.on(own.day, [*versions.values()], constants)
        return row | estimate_columns(rates.forecast(own.size, own.fixed_by(own.day)))

    return {constants: scores([replayed(row, constants) for row in stored]) for constants in CHOICES}


def best_on(others):
    return min(CHOICES, key=lambda each: sum(other[each][0] + abs(other[each][1] - 0.8) for other in others))


if __name__ == "__main__":
    projects = {name: ProjectTables(Home.at(Path(sys.argv[1])), name) for name in sys.argv[2:]}
    tried = {name: scores_by_constants(tables) for name, tables in projects.items()}
    print(f"Best on all: {best_on(tried.values())}")
    with Targets() as targets:
        for name, tables in projects.items():
            rows, chosen = tables.rows("FROM introduced_backtests"), {"as shipped": Constants()}
            if others := [each for other, each in tried.items() if other != name]:
                chosen["left out"] = best_on(others)
            for how, constants in chosen.items():
                error, held = tried[name][constants]
                targets.at_most(f"{name}, {len(rows)} releases, {how}: error", error, 0.85, "")
                targets.at_least(f"{name}, {how}: the band held", held, 0.72, "")
                targets.at_most(f"{name}, {how}: the band held", held, 0.9, "")
            in_files = sum(row["in_named_files"] for row in rows) / sum(row["actual"] for row in rows)
            targets.at_least(f"{name}: in the ten files", in_files, 0.5, "")
            record = past_record(tables)
            targets.at_most(f"{name}: risky changes", record["risky"] / record["changes"], 0.2, "")
            targets.at_least(f"{name}: their defects", record["in_risky"] / record["defects"], 0.5, "")
