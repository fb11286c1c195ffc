"""Hotspots scored forward in time on real projects, and the job's speed on a simulated history.

Give it NAME=PATH for clones of jquery/jquery, apache/zookeeper and apache/activemq.
"""

import sys
import tempfile
import time

from threadpoolctl import threadpool_limits

from benchmarks.measure import Targets
from benchmarks.reference import load, trackers
from faultcast.core.project_tables import ProjectTables
from faultcast.pipeline.model import model
from faultcast.pipeline.publish import publish
from faultcast.questions import registry
from faultcast.questions.hotspots.answer import scores
from faultcast.settings.home import Home
from faultcast.settings.sections import Project
from faultcast.warehouse.arrow import from_rows
from faultcast.warehouse.database import connect
from faultcast.warehouse.schema import tables

SIMULATED = """
INSERT INTO observation BY NAME SELECT DATE '2023-12-31' AS as_of;
INSERT INTO commits BY NAME
    SELECT md5(n::TEXT) AS commit_id, TIMESTAMP '2014-01-01' + to_seconds(n * 1262) AS committed_at,
        committed_at AS authored_at, 'a' || n % 300 AS author, 'Change ' || n AS subject, n % 4 = 0 AS sounds_like_fix
    FROM range(250000) AS made(n);
CREATE MACRO named(n) AS 'part' || n % 7 || '/file' || n || '.c';
INSERT INTO file_changes BY NAME
    SELECT md5((n // 4)::TEXT) AS commit_id, named(floor((hash(n) % 9973 / 9973) ^ 3 * 2500)::INT * 4 + n % 4) AS path,
        1 + n % 90 AS added, n % 13 AS deleted
    FROM range(1000000) AS changed(n);
INSERT INTO file_sizes SELECT make_date(year, 1, 1), named(n), 50 + n % 2000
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


def main():
    with tempfile.TemporaryDirectory() as root, Targets() as targets:
        home = Home.at(root)
        for name, path in (word.split("=") for word in sys.argv[1:]):
            load(home, name, trackers()[name], repo={"location": path, "measure": False})
            model(home, name, "hotspots")
            publish(home)
            found = {row["model"]: row for row in scores(ProjectTables(home, name))}
            for each in ("combined", "damp-log-lines", "size", "stable"):
                print(
                    " ",
                    {key: round(value, 2) if isinstance(value, float) else value for key, value in found[each].items()},
                )
            targets.at_most(f"{name}: error against stable", found["combined"]["against_stable"], 0.83, "")
            targets.at_most(
                f"{name}: error against size alone", found["combined"]["error"] / found["size"]["error"], 1, ""
            )
        targets.at_most("10,000 modules and a million file changes, with backtests", speed(), 10, "s")


if __name__ == "__main__":
    main()
