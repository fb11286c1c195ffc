"""Repair chances and the backlog, backtested on the real trackers at each 1 January; and the job's speed."""

import tempfile
import time
from pathlib import Path

from benchmarks.commands import write_export
from benchmarks.measure import Targets
from benchmarks.reference import load, trackers
from faultcast.core.project_tables import open_warehouse
from faultcast.pipeline.model import model
from faultcast.pipeline.publish import publish
from faultcast.settings.home import Home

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


def main():
    with tempfile.TemporaryDirectory() as name, Targets() as targets:
        home = Home.at(Path(name, "real"))
        for project, folder in trackers().items():
            load(home, project, folder)
            model(home, project, "repair")
        publish(home)
        warehouse = open_warehouse(home)
        for query in (BRIER, CALIBRATION, BACKLOG):
            warehouse.sql(query).show(max_rows=100)
        brier = dict(
            warehouse.sql("SELECT model, sum(squared_error) / sum(defects) FROM repair_backtests GROUP BY 1").fetchall()
        )
        print(brier)
        targets.at_most("Brier score, as a share of the closed-only fit's", brier["paced"] / brier["grouped"], 1, "")
        write_export(Path(name), 100_000, "%Y-%m-%dT%H:%M:%SZ")
        load(home, "big", Path(name))
        started = time.perf_counter()
        model(home, "big", "repair")
        targets.at_most("100,000 simulated defects, with slices and backtests", time.perf_counter() - started, 5, "s")


if __name__ == "__main__":
    main()
