"""The simulated project `example`. Its rules are not the forecaster's, so its backtest is no foregone conclusion.

Users move to each new release over a few weeks, and report defects on the one they run. A release is buggier or
sounder by chance, and grows sounder as it is patched.
"""

import csv
import io
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

SEED = 11
FIRST_DAY, LAST_DAY = date(2020, 1, 6), date(2025, 11, 14)
# The day on which the next release is to ship.
NEXT_DAY = LAST_DAY + timedelta(days=14)
COMPONENTS = {"parser": 4, "storage": 3, "network": 2, "console": 2, "installer": 1}
SEVERITIES = {"critical": 1, "major": 4, "minor": 5}
PLATFORMS = {("x86_64", "Linux"): 6, ("x86_64", "Windows"): 3, ("arm64", "macOS"): 2, ("arm64", "Linux"): 1}
RESOLUTIONS = {"fixed": 13, "duplicate": 3, "invalid": 2, "wontfix": 1, "": 1}
SYMPTOMS = ("crashes", "hangs", "loses a setting", "gives a wrong result", "leaks memory", "is slow")
MEDIAN_REPAIR_DAYS = {"critical": 3, "major": 12, "minor": 40}
COLUMNS = "id created resolved status resolution type severity component affects_versions platform os reporter summary"
TRIAGE_COLUMNS = ("labels", "team", "first_response")


@dataclass(frozen=True)
class SimulatedRelease:
    """A simulated release. `bugginess` multiplies its rate of reports."""

    version: str
    released_on: date
    bugginess: float


@dataclass(frozen=True)
class SimulatedProject:
    """The simulated project.

    `files` has each source's CSV text, and `fixes` each repair's time, ticket and component.
    """

    files: dict[str, str]
    releases: list[SimulatedRelease]
    fixes: list[tuple[datetime, int, str]]


def project() -> SimulatedProject:
    """Return the simulated project, which is the same every time."""
    rng = random.Random(SEED)
    releases = list(_releases(rng))
    reports = sorted([*_reports(rng, releases), *_testers_reports(releases)])
    shipped = [(f"{r.version}.0", r.released_on) for r in releases if r.released_on <= LAST_DAY]
    tickets = [_ticket(rng, number, *report) for number, report in enumerate(reports, 1)]
    rows = [dict(zip(COLUMNS.split(), ticket, strict=True)) for ticket in tickets]
    triaged = [[*row.values(), *_triage(row)] for row in rows]
    files = {
        "tracker": as_csv([*COLUMNS.split(), *TRIAGE_COLUMNS], triaged),
        "releases": as_csv(["version", "released"], shipped),
    }
    fixes = [(row["resolved"], row["id"], row["component"]) for row in rows if row["resolution"] == "fixed"]
    return SimulatedProject(files, releases, fixes)


def _releases(rng: random.Random) -> Iterator[SimulatedRelease]:
    day, minor = FIRST_DAY + timedelta(days=60), 0
    while day < LAST_DAY + timedelta(days=200):
        yield SimulatedRelease(f"1.{minor}", day, rng.lognormvariate(0, 0.25))
        day, minor = day + timedelta(days=round(rng.lognormvariate(math.log(165), 0.2))), minor + 1


def _reports(rng: random.Random, releases: Sequence[SimulatedRelease]) -> Iterator[tuple[datetime, str]]:
    for offset in range((LAST_DAY - FIRST_DAY).days + 1):
        day = FIRST_DAY + timedelta(days=offset)
        activity = (1.0 + offset / 2000) * (0.5 if day.weekday() >= 5 else 1.2)
        moved_on = 0.0
        for release in reversed(releases):
            age = (day - release.released_on).days
            adopted = _adoption(age)
            users, moved_on = adopted * (1 - moved_on), moved_on + adopted * (1 - moved_on)
            rate = activity * users * release.bugginess * (0.7 + 0.9 * math.exp(-max(age, 0) / 50))
            elapsed = 0.0
            while rate > 1e-6 and (elapsed := elapsed + rng.expovariate(rate)) < 1:
                yield (
                    datetime.combine(day, time()) + timedelta(seconds=int(elapsed * 86_400)),
                    release.version,
                )


def _testers_reports(releases: Sequence[SimulatedRelease]) -> Iterator[tuple[datetime, str]]:
    """Yield what testers find in each release's last 75 days, the next release's included."""
    rng = random.Random(f"{SEED} testers")
    shipped = [release for release in releases if release.released_on <= LAST_DAY]
    for release in releases[: len(shipped) + 1]:
        end = datetime.combine(release.released_on if release in shipped else NEXT_DAY, time())
        moment = max(end - timedelta(days=75), datetime.combine(FIRST_DAY, time()))
        while (moment := moment + timedelta(seconds=int(86_400 * rng.expovariate(0.4 * release.bugginess**2)))) < end:
            if moment.date() <= LAST_DAY:
                yield moment, release.version


def _adoption(age_days: int) -> float:
    """Return the share of users who run a release or a later one. A few try it in its last 45 days of development."""
    if age_days < 0:
        return 0.08 if age_days > -45 else 0.0
    return 1 - 0.45 * math.exp(-age_days / 12) - 0.2 * math.exp(-age_days / 150)


def _ticket(rng: random.Random, number: int, created: datetime, version: str) -> list[Any]:
    def pick(weights: dict[str, int]) -> str:
        return rng.choices(list(weights), list(weights.values()))[0]

    component, severity, resolution = pick(COMPONENTS), pick(SEVERITIES), pick(RESOLUTIONS)
    platform, system = rng.choices(list(PLATFORMS), list(PLATFORMS.values()))[0]
    days = rng.lognormvariate(math.log(MEDIAN_REPAIR_DAYS[severity]), 1.3)
    resolved = created + timedelta(seconds=int(days * 86_400))
    outcome = (resolved, "closed", resolution) if resolution and resolved.date() <= LAST_DAY else ("", "open", "")
    kind = "bug" if rng.random() < 0.85 else "feature"
    summary = f"Simulated: the {component} {rng.choice(SYMPTOMS) if kind == 'bug' else 'needs an option'}"
    affects = version if rng.random() < 0.92 else ""
    reporter = f"simulated-{int(rng.paretovariate(0.5)) % 500}"
    return [
        number,
        created,
        *outcome,
        kind,
        severity,
        component,
        affects,
        platform,
        system,
        reporter,
        summary,
    ]


def _triage(ticket: dict[str, Any]) -> list[Any]:
    """Return a ticket's labels, its team and its first response."""
    rng = random.Random(ticket["id"])
    labels = [label for label, share in (("regression", 0.08), ("needs-repro", 0.15)) if rng.random() < share]
    team = ("platform", "product")[list(COMPONENTS).index(ticket["component"]) % 2]
    answered = ticket["created"] + timedelta(seconds=int(rng.lognormvariate(0, 1) * 86_400))
    is_answered = answered.date() <= LAST_DAY and (not ticket["resolved"] or answered < ticket["resolved"])
    return ["|".join(labels), team, answered if is_answered else ""]


def as_csv(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return rows under their headings as CSV."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([headings, *rows])
    return text.getvalue()
