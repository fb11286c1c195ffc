"""Hotspots scored forward in time on public repositories, each left out of the priors; and the job's speed.

Give it NAME=PATH to score clones with their trackers too: jquery, zookeeper or activemq.
"""

import sys
import tempfile
import time
from collections import defaultdict
from statistics import fmean, geometric_mean

from threadpoolctl import threadpool_limits

from benchmarks.hotspot_priors import fit_priors, weighted_years
from benchmarks.measure import Targets
from benchmarks.reference import load, trackers
from benchmarks.repositories import calendar_years
from faultcast.answers.project_tables import ProjectTables
from faultcast.models.hotspots import forward
from faultcast.pipeline.model import model
from faultcast.pipeline.publish import publish
from faultcast.questions import registry
from faultcast.questions.hotspots.answer import scores
from faultcast.settings.sections import Project
from faultcast.storage.home import Home
from faultcast.warehouse.arrow import from_rows
from faultcast.warehouse.database import connect
from faultcast.warehouse.schema import tables

SIMULATED = """
INSERT INTO observation BY NAME SELECT DATE '2023-12-31' AS as_of;
INSERT INTO commits BY NAME
    SELECT md5(n::TEXT) AS commit_id, TIMESTAMP '2014-01-01' + to_seconds(n * 1262) AS committed_at,
        committed_at AS authored_at, 'a' || n % 300 AS author, 'Change ' || n AS subject, n % 4 = 0 AS sounds_like_fix
    FROM range(250000) AS made(n);
INSERT INTO fixes SELECT commit_id, 'message', commit_id, committed_at, NULL FROM commits WHERE sounds_like_fix;
CREATE MACRO named(n) AS 'part' || n % 7 || '/file' || n || '.c';
INSERT INTO file_changes BY NAME
    SELECT md5((n // 4)::TEXT) AS commit_id, named(floor((hash(n) % 9973 / 9973) ^ 3 * 2500)::INT * 4 + n % 4) AS path,
        1 + n % 90 AS added, n % 13 AS deleted
    FROM range(1000000) AS changed(n);
INSERT INTO file_sizes SELECT make_date(year, 1, 1), named(n), 50 + n % 2000, 40 + n % 1500, n % 170
    FROM range(2015, 2025) AS years(year), range(10000) AS files(n)
"""


def speed():
    job, project = registry.jobs()["hotspots"], Project(salt="simulated", repo={"location": "none"})
    with connect() as connection, threadpool_limits(1):
        for table in job.reads:
            connection.execute(f"CREATE TABLE {table} AS {tables()[table].empty_query()}")
        connection.execute(SIMULATED)
        started = time.perf_counter()
        rows = {table: from_rows(table, each) for table, each in job.load_function()(connection, project).items()}
        assert max(rows["module_risk"]["rank"].to_pylist()) == 10_000
        return time.perf_counter() - started


def figures(years, first_day, priors):
    """Return one repository's scores over all its years."""
    error, in_top_lines, held = defaultdict(float), defaultdict(float), []
    for trial in forward.backtest(years, first_day, priors):
        error[trial.model] += trial.score.error
        in_top_lines[trial.model] += trial.score.in_top_lines
        held += [] if trial.cover80 is None else [trial.cover80]
    return {
        "years": len(held),
        "of size": error["combined"] / error["size"],
        "of stable": error["combined"] / error["stable"],
        "of the paper's best": error["combined"] / error["damp-log-lines"],
        "top lines": in_top_lines["combined"] / in_top_lines["size"],
        "cover80": fmean(held),
    }


def show(name, values):
    print(f"{name:26}", "  ".join(f"{key} {value:.3g}" for key, value in values.items()))


def left_out(targets):
    repositories, found = calendar_years(), []
    weighted = {name: weighted_years(*repository) for name, repository in repositories.items()}
    for name, repository in repositories.items():
        found.append(figures(*repository, fit_priors([each for other, each in weighted.items() if other != name])))
        show(name, found[-1])
    means = {key: geometric_mean(each[key] for each in found) for key in found[0]}
    show("geometric means", means)
    targets.at_most("Error, as a share of size's", means["of size"], 0.92, "")
    targets.at_most("Error, as a share of stable's", means["of stable"], 0.8, "")
    targets.at_least("Share of repositories where it beats size", fmean(each["of size"] < 1 for each in found), 0.8, "")
    targets.at_least("Faults in the top 20% of lines, against size", means["top lines"], 1.5, "")
    targets.between("The 80% band covers, on the top modules", fmean(each["cover80"] for each in found), 0.75, 0.9)


def with_tracker(name, path):
    with tempfile.TemporaryDirectory() as root:
        home = Home.at(root)
        load(home, name, trackers()[name], repo={"location": path, "measure": False})
        model(home, name, "hotspots")
        publish(home)
        rows = {row["model"]: row for row in scores(ProjectTables(home, name))}
    ours, size = rows["combined"], rows["size"]
    ratios = {"of size": ours["error"] / size["error"], "top lines": ours["in_top_lines"] / size["in_top_lines"]}
    show(name, {key: ours[key] for key in ("years", "against_stable", "in_top_modules", "cover80")} | ratios)


def main():
    with Targets() as targets, threadpool_limits(1):
        left_out(targets)
        for word in sys.argv[1:]:
            with_tracker(*word.split("="))
        targets.at_most("10,000 modules and a million file changes, with backtests", speed(), 10, "s")


if __name__ == "__main__":
    main()
