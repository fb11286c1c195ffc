"""The simulated project's betas. A buggier release fails more often, and its testers leave sooner."""

import random
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta

from faultcast.demo.simulation import COMPONENTS, LAST_DAY, SEED, SimulatedRelease, as_csv

TESTERS, POOL = 120, 400
BETA_DAYS, RUNNING_DAYS = 45, 17


def log(releases: Sequence[SimulatedRelease]) -> str:
    """Return the simulated betas' usage log as CSV."""
    shipped = [release for release in releases if release.released_on <= LAST_DAY]
    rng = random.Random(f"{SEED} betas")
    events = [event for release in releases[: len(shipped) + 1] for event in _events(rng, release)]
    return as_csv(["time", "user", "version", "signature"], sorted(events))


def _events(rng: random.Random, release: SimulatedRelease) -> Iterator[tuple[datetime, str, str, str]]:
    is_running = release.released_on > LAST_DAY
    length = RUNNING_DAYS if is_running else BETA_DAYS
    start = datetime.combine(min(release.released_on, LAST_DAY + timedelta(days=1)), time()) - timedelta(days=length)
    rate = 0.09 * release.bugginess**2 * rng.lognormvariate(0, 0.1)
    for tester in rng.sample(range(POOL), TESTERS):
        who, proneness = (f"simulated-{tester}", f"{release.version}b1"), rng.gammavariate(2, 0.5)
        for day in range(int(rng.expovariate(1 / 4)), length):
            if rng.random() < 0.2:
                continue
            moment = start + timedelta(days=day, minutes=rng.randrange(8 * 60, 20 * 60))
            yield moment, *who, ""
            if has_failed := rng.random() < rate * proneness:
                signature = f"{rng.choice(list(COMPONENTS))}.f{int(rng.paretovariate(1)) % 20}"
                for attempt in range(1 + (rng.random() < 0.3)):
                    yield moment + timedelta(minutes=5 + 10 * attempt), *who, signature
            if rng.random() < (0.06 if has_failed else 0.005):
                break
