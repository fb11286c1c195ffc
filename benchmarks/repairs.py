"""Repair chances and the backlog, backtested on the real trackers at each 1 January; and the job's speed.

A tracker takes part if it has closing dates, and holds its open and dismissed reports as well as the fixed ones. The
inflow's priors never saw its family.
"""

import tempfile
import time
from collections import defaultdict
from datetime import date
from pathlib import Path

import duckdb
import pyarrow as pa

from benchmarks.commands import write_export
from benchmarks.folds import left_out_priors
from benchmarks.measure import Targets, in_parallel
from benchmarks.reference import descriptions, load, trackers
from faultcast.answers.project_tables import ProjectTables
from faultcast.jobs.defect_history import read_history
from faultcast.pipeline.model import model
from faultcast.pipeline.publish import publish
from faultcast.questions.repair.backtest import backtests
from faultcast.storage.home import Home

BRIER = """
PIVOT (SELECT project, model, round(sum(squared_error) / sum(defects), 4) AS brier FROM repair_backtests GROUP BY ALL)
ON model USING first(brier) ORDER BY project
"""
CALIBRATION = """
SELECT model, chance_from, sum(defects)::INT AS defects, round(sum(expected) / sum(defects), 3) AS said,
    round(sum(repaired) / sum(defects), 3) AS happened
FROM repair_backtests GROUP BY ALL ORDER BY ALL
"""
BACKLOG = """
SELECT project, count(*) AS months, round(avg((actual BETWEEN p10 AND p90)::INT), 2) AS cover80,
    round(avg((actual BETWEEN p025 AND p975)::INT), 2) AS cover95,
    round(avg(abs(ln((1 + p50) / (1 + actual)))), 3) AS error,
    round(avg(abs(ln((1 + at_origin) / (1 + actual)))), 3) AS error_of_no_change
FROM backlog_backtests GROUP BY ROLLUP (project) ORDER BY project
"""


def replays(task):
    """Return the backtest's rows for one tracker, each with its table's name. There are none without closing dates."""
    name, priors = task
    with tempfile.TemporaryDirectory() as root:
        home = Home.at(root)
        load(home, name, trackers()[name])
        publish(home)
        connection = ProjectTables(home, name).connection
        history = read_history(connection)
        today = min(history.today, date.fromordinal(int(history.observed_until) + 1))
        return [(table, {"project": name} | row) for table, row in backtests(connection, history, today, priors.inflow)]


def backtest_tables():
    """Return a database with every tracker's rows."""
    priors, rows, database = left_out_priors(), defaultdict(list), duckdb.connect()
    whole = [name for name, row in descriptions().items() if row["coverage"].startswith("complete")]
    for found in in_parallel(replays, [(name, priors[name]) for name in whole]):
        for table, row in found:
            rows[table].append(row)
    for table, found in rows.items():
        database.register(table, pa.Table.from_pylist(found))
    return database


def main():
    with tempfile.TemporaryDirectory() as name, Targets() as targets:
        database = backtest_tables()
        for query in (BRIER, CALIBRATION, BACKLOG):
            database.sql(query).show(max_rows=100)
        query = "SELECT model, sum(squared_error) / sum(defects) FROM repair_backtests GROUP BY 1"
        brier = dict(database.sql(query).fetchall())
        print(brier)
        targets.at_most("Brier score, as a share of the closed-only fit's", brier["paced"] / brier["grouped"], 1, "")
        query = f"SELECT avg((error < error_of_no_change)::INT) FROM ({BACKLOG}) WHERE project IS NOT NULL"
        ((share,),) = database.sql(query).fetchall()
        targets.at_least('Share of trackers where the backlog beats "no change"', share, 0.9, "")
        home = Home.at(Path(name, "home"))
        write_export(Path(name), 100_000, "%Y-%m-%dT%H:%M:%SZ")
        load(home, "big", Path(name))
        started = time.perf_counter()
        model(home, "big", "repair")
        targets.at_most("100,000 simulated defects, with slices and backtests", time.perf_counter() - started, 5, "s")


if __name__ == "__main__":
    main()
