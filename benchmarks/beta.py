"""A whole run on ten million simulated field-testing events: 20 versions, each used by 25,000 of 100,000 users."""

import tempfile
from pathlib import Path

import duckdb

from benchmarks.measure import Targets, faultcast

EVENTS = """
SELECT
    'simulated-' || (n % 25000 + n // 500000 * 7919) % 100000 AS user,
    '1.' || n // 500000 || 'b1' AS version,
    TIMESTAMP '2019-01-01' + to_days((n // 500000 * 90 + n % 500000 // 25000 * 2)::INT)
        + to_seconds(hash(n) % 170000) AS time,
    if(hash(n + 1) % 100 < 6 + n // 500000 % 9, 'module::function' || hash(n + 2) % 300, NULL) AS signature
FROM range(10000000) AS made(n)
"""


def main():
    with tempfile.TemporaryDirectory() as root, Targets() as targets:
        for kind in ("csv", "parquet"):
            home, log = Path(root, kind), Path(root, f"log.{kind}")
            duckdb.execute(f"COPY ({EVENTS}) TO '{log}'")
            faultcast(home, "add", "big", "--usage", log)
            cost = faultcast(home, "run")
            with duckdb.connect(home / "warehouse.duckdb", read_only=True) as warehouse:
                assert warehouse.execute("SELECT sum(users), count(ofr) FROM beta_metrics").fetchall() == [
                    (3_000_000, 120)
                ]
            targets.at_most(f"ten million events as {kind}", cost.seconds, 30, "s")
            targets.at_most("  peak memory", cost.megabytes, 2000, "MB")


if __name__ == "__main__":
    main()
