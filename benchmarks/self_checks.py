"""How often the set-up's checks warn of a sound tracker, and how often they notice one that has been broken.

Each of the 43 trackers is read as it is, and then broken in each way that applies to it.
"""

import csv
import random
import tempfile
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

from benchmarks.measure import Targets, in_parallel
from benchmarks.reference import every_tracker
from faultcast.settings.adding import add
from tests.workspace import Workspace

QUERY = """
SELECT kind, detail, affects IS NOT NULL OR kind IN ('no_forecast', 'no_defects') AS is_warning FROM quality_findings
UNION ALL SELECT kind, detail, false FROM assumptions WHERE detail LIKE '% defects%'
"""


def read(path):
    if not path.exists():
        return []
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def latest(issues, share):
    """The day before the latest share of the reports."""
    return sorted(row["created"][:10] for row in issues)[int((1 - share) * len(issues))]


def changed(issues, column, value, is_chosen):
    chance = random.Random(1)
    return [row | {column: value} if is_chosen(row) and chance.random() < 0.9 else row for row in issues]


def breakages(issues, releases):
    """Yield each way's name, the kinds of finding or assumption that notice it, and the broken files."""
    cut = latest(issues, 0.2)
    typed = [row | {"type": row.get("type") or "bug"} for row in issues]
    yield "unclassified", {"unclassified", "words"}, changed(typed, "type", "", bool), releases
    for name, is_chosen in (
        ("collapse", lambda row: row["created"] >= cut),
        ("jump", lambda row: row["created"] < cut),
    ):
        yield f"defects {name}", {"defect_share"}, changed(typed, "type", "task", is_chosen), releases
        if sum(bool(row.get("affects_versions")) for row in issues) > len(issues) / 4:
            yield f"versions {name}", {"version_share"}, changed(issues, "affects_versions", "", is_chosen), releases
    if sum(bool(row.get("affects_versions")) for row in issues) > len(issues) / 4:
        renamed = [{"Build seen" if key == "affects_versions" else key: row[key] for key in row} for row in issues]
        yield "version not read", {"unread_version"}, renamed, releases
    if releases:
        middle = sorted(row["released"][:10] for row in releases)[len(releases) * 2 // 3]
        day = str(date.fromisoformat(min(middle, cut)) - timedelta(days=1))
        imported = [row | {"released": max(row["released"][:10], day)} for row in releases]
        yield "releases share a day", {"shared_release_day"}, issues, imported


def findings(issues, releases):
    with tempfile.TemporaryDirectory() as folder:
        space = Workspace(Path(folder))
        sources = {
            role: {"location": str(space.write(f"{role}.csv", [list(rows[0]), *(row.values() for row in rows)]))}
            for role, rows in (("tracker", issues), ("releases", releases))
            if rows
        }
        add(space.home, "p", sources)
        return space.read().rows(QUERY)


def check(name):
    issues, releases = (read(every_tracker()[name] / file) for file in ("issues.csv", "releases.csv"))
    noticed = {
        way: bool(kinds & {kind for kind, *_ in findings(*files)}) for way, kinds, *files in breakages(issues, releases)
    }
    return [(kind, detail) for kind, detail, is_warning in findings(issues, releases) if is_warning], noticed


if __name__ == "__main__":
    results = dict(zip(every_tracker(), in_parallel(check, every_tracker()), strict=True))
    for name, (found, _) in results.items():
        for kind, detail in found:
            print(f"{name}: {kind}: {detail}")
    print(f"Warned of, as they are: {sum(bool(found) for found, _ in results.values())} of {len(results)}")
    tried = Counter(way for _, noticed in results.values() for way in noticed)
    for way, count in tried.items():
        missed = [name for name, (_, noticed) in results.items() if noticed.get(way) is False]
        print(f"{way}: {count - len(missed)} of {count}; missed: {', '.join(missed) or 'none'}")
    with Targets() as targets:
        caught = sum(sum(noticed.values()) for _, noticed in results.values())
        targets.at_least("breakages noticed", caught / tried.total(), 0.9, "")
