"""Live trackers: a simulated Bugzilla on loopback with 50 ms of latency, beside Perceval; and a GNATS folder."""

import tarfile
import tempfile
from pathlib import Path

from benchmarks.measure import Targets, faultcast, peer, step
from benchmarks.reference import reference
from tests.extractors.trackers.live import serving
from tests.extractors.trackers.world import World

LATENCY = 0.05


def bugzilla(bugs):
    world = World(cap=10_000)
    for number in range(1, bugs + 1):
        world.file()
        world.wait(minutes=30)
        world.edit(number, resolution="FIXED", summary=f"Simulated bug {number}")
    world.wait(days=1)
    return world


def load(folder, bugs, beside=None):
    world = bugzilla(bugs)
    with serving("bugzilla", world, LATENCY) as server:

        def counted(run):
            server.requests.clear()
            return run(), len(server.requests)

        faultcast(folder, "add", "p", "--tracker", server.url, "--product", "Widget")
        first = counted(lambda: step(folder, "p", "tracker"))
        world.wait(days=1)
        night = counted(lambda: step(folder, "p", "tracker"))
        return first, night, beside and counted(lambda: beside(server.url))


def gnats(folder, copies):
    """The 400 real reports, many times over under new numbers."""
    with tarfile.open(reference() / "data/gnats/database.tar.xz") as archive:
        reports = [archive.extractfile(member).read() for member in archive if member.isfile()]
    (folder / "db/all").mkdir(parents=True)
    for number, report in enumerate(reports * copies, 1):
        before, mark, after = report.partition(b">Number:")
        (folder / f"db/all/{number}").write_bytes(before + mark + b" %d\n" % number + after.partition(b"\n")[2])
    faultcast(folder / "home", "add", "p", "--tracker", folder / "db")
    return len(reports) * copies / step(folder / "home", "p", "tracker").seconds


def main():
    perceval = peer("perceval")
    with tempfile.TemporaryDirectory() as name, Targets() as targets:
        folder = Path(name)
        (ours, requests), (_, nightly), (theirs, their_requests) = load(
            folder / "small", 10_000, lambda url: perceval("bugzillarest", url, "--no-archive", "--json-line")
        )
        targets.at_most("10,000 bugs, against Perceval's time", ours.seconds, round(theirs.seconds, 2), "s")
        targets.at_most("  requests, against Perceval's", requests, their_requests, "")
        targets.at_most("  a night with no changes", nightly, 5, "requests")
        (large, _), _, _ = load(folder / "large", 100_000)
        targets.at_most(
            f"100,000 bugs' memory, against {ours.megabytes:.0f} MB", large.megabytes / ours.megabytes, 1.5, "times"
        )
        targets.at_least("a GNATS folder of 20,000 reports", gnats(folder / "gnats", 50), 2000, "a second")


if __name__ == "__main__":
    main()
