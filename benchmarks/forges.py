"""A first load and a quiet night from each simulated forge on loopback: requests, time and memory."""

import tempfile
from datetime import timedelta
from pathlib import Path

from benchmarks.measure import Targets, faultcast, step
from tests.extractors.trackers.live import FORGES, serving
from tests.extractors.trackers.world import World

BODY = "### What happened\n\n" + "It crashes after 1.5 s with this trace.\n" * 40 + "\n### Version\n\n1.0.0"


def simulated(issues, page_size):
    world = World(cap=page_size)
    world.releases = [(f"v1.{minor}.0", world.now + timedelta(days=minor)) for minor in range(150)]
    for _ in range(issues):
        world.file(body=BODY)
        world.wait(minutes=60)
    world.wait(days=1)
    return world


def load(site, issues):
    """The first load's cost and requests, and a quiet night's requests."""
    world = simulated(issues, 50 if site == "gitea" else 100)
    with tempfile.TemporaryDirectory() as folder, serving(site, world) as server:
        faultcast(Path(folder), "add", f"{server.url}/acme/widget")
        server.requests.clear()
        first, requests = step(folder, "widget", "tracker"), len(server.requests)
        server.requests.clear()
        world.wait(days=1)
        step(folder, "widget", "tracker")
        return first, requests, len(server.requests)


if __name__ == "__main__":
    with Targets() as targets:
        for site in FORGES:
            (small, _, _), (large, requests, nightly) = load(site, 10_000), load(site, 50_000)
            print(f"{site}: 50,000 issues in {large.seconds:.0f} s and {large.megabytes:.0f} MB, {requests} requests")
            # Gitea's pages hold 50.
            targets.at_most(f"{site}: requests per 100 issues", requests / 500, 2.1 if site == "gitea" else 1.1, "")
            targets.at_most(f"{site}: memory, over that for 10,000", large.megabytes / small.megabytes, 1.25, "times")
            targets.at_most(f"{site}: a quiet night", nightly, 6, "requests")
