"""What replaying 24 months of Hive's real tracker costs, beside its first run."""

import tempfile
from pathlib import Path

from benchmarks.measure import Targets, faultcast
from benchmarks.reference import trackers


def main():
    hive = trackers()["hive"]
    with tempfile.TemporaryDirectory() as name, Targets() as targets:
        home = Path(name)
        faultcast(home, "add", "hive", "--tracker", hive / "issues.csv", "--releases", hive / "releases.csv")
        first = faultcast(home, "run")
        # In one process, so that all its processor time is counted.
        replay = faultcast(home, "replay", "hive", "--since", "2017-02-01", "--until", "2019-01-01", "--workers", 1)
        work = f"24 months, {replay.processor_seconds:.0f} s against a first run's {first.processor_seconds:.0f} s"
        targets.at_most(work, replay.processor_seconds / first.processor_seconds, 4, "times")
        look = faultcast(home, "forecast", "hive", "--as-of", "2018-01-01")
        print(f"forecast --as-of: {look.seconds:.1f} s")


if __name__ == "__main__":
    main()
