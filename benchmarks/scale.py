"""One simulated project with a million each of issues, commits and messages, and a tenth of it; and a night of 250,
500 and 1,000 small projects, a tenth of which have news. Run it under a cap on memory, as with `ulimit -d 4000000`.

`--keep DIR` keeps the generated sources there, for the next run or a profiler.
"""

import argparse
import os
import random
import shutil
import subprocess
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import duckdb

from benchmarks.commands import write_export
from benchmarks.copies import copy_project
from benchmarks.measure import Targets, faultcast
from benchmarks.small_projects import before_a_night
from faultcast.settings.adding import add
from faultcast.storage.home import Home

START, SPAN = datetime(2014, 1, 1, tzinfo=UTC), timedelta(days=3650)
WHOLE, STEPS = 1_000_000, (250, 500, 1000)


def commits(count):
    """Each changes one of up to 10,000 files, and a quarter of them cite a ticket."""
    chance, tagged, files = random.Random(1), -1, max(count // 100, 50)
    for number in range(count):
        when, file = START + SPAN * (number / count), int(files * chance.random() ** 2)
        message = f"Fix #{max(number - 5, 0)}" if number % 4 == 0 else f"Simulated change {number}"
        code = "".join(f"int f{n}(int x) {{ return x > {number if n == 0 else n}; }}\n" for n in range(1 + file % 12))
        who = f"simulated-{chance.randrange(500)}"
        yield (
            f"commit refs/heads/main\ncommitter {who} <{who}@example.org> {when.timestamp():.0f} +0000\n"
            f"data {len(message)}\n{message}\nM 644 inline p{file % 20}/d{file // 20 % 20}/f{file}.c\n"
            f"data {len(code)}\n{code}\n"
        )
        if (minor := (when - START).days // 182) > tagged and minor < 20:
            tagged = minor
            yield f"reset refs/tags/v1.{minor}.0\nfrom refs/heads/main\n\n"


def write_sources(folder, count):
    if (folder / "done").exists():
        return
    (folder / "mail").mkdir(parents=True)
    write_export(folder, count, "%Y-%m-%dT%H:%M:%SZ")
    subprocess.run(["git", "init", "--quiet", "--bare", "--initial-branch=main", folder / "repo"], check=True)
    with subprocess.Popen(["git", "-C", folder / "repo", "fast-import", "--quiet"], stdin=subprocess.PIPE) as git:
        git.stdin.writelines(part.encode() for part in commits(count))
    for month in range(120):
        with (folder / "mail" / f"{month:03}.mbox").open("w") as file:
            for number in range(month * count // 120, (month + 1) * count // 120):
                sent, who = START + SPAN * (number / count), f"simulated-{number * 7 % 20_000}@example.org"
                reply = f"In-Reply-To: <{number - 1}@example.org>\n" * bool(number % 5)
                file.write(
                    f"From {who} {sent.ctime()}\nFrom: {who}\nDate: {sent:%a, %d %b %Y %H:%M:%S %z}\n{reply}"
                    f"Subject: Simulated mail {number // 5}\nMessage-ID: <{number}@example.org>\n\n{'Text. ' * 100}\n\n"
                )
    (folder / "done").touch()


def first_run(root, count):
    """The cost of it, after checking that every record arrived."""
    write_sources(folder := root / str(count), count)
    shutil.rmtree(home := root / f"home-{count}", ignore_errors=True)
    places = {"tracker": "issues.csv", "releases": "releases.csv", "repo": "repo", "mail": "mail"}
    add(Home.at(home), "p", {role: {"location": str(folder / name)} for role, name in places.items()})
    found = faultcast(home, "run")
    with duckdb.connect(home / "warehouse.duckdb", read_only=True) as warehouse:
        for table in ("issues", "commits", "messages"):
            assert warehouse.execute(f"SELECT count(*) FROM {table}").fetchall() == [(count,)]
    again, size = faultcast(home, "run"), (home / "warehouse.duckdb").stat().st_size / 1e6
    print(
        f"{count:,}: {found.seconds:.0f} s, {found.megabytes:,.0f} MB; "
        f"with nothing new {again.seconds:.1f} s; the warehouse has {size:,.0f} MB",
        flush=True,
    )
    return found


def nights(folder):
    """Yield each size of fleet with the cost of its night. The fleet grows by copies, and a tenth of it gets news."""
    space, had = before_a_night(folder, 1, 1), 0
    headings, *rows = (folder / "busy-tracker.csv").read_text().splitlines()
    for count in STEPS:
        for kind, share in (("busy", 1), ("quiet", 9)):
            numbers = range(max(had * share // 10, 1), count * share // 10)
            copy_project(space.home.root, kind, [f"{kind}{number}" for number in numbers])
        faultcast(space.home.root, "run")
        rows += [f"{len(rows) + number},{rows[-1].partition(',')[2]}" for number in range(1, 6)]
        space.write("busy-tracker.csv", "\n".join([headings, *rows]))
        had, found = count, faultcast(space.home.root, "run")
        files = sum(len(names) for *_, names in os.walk(space.home.root))
        sizes = (space.home.warehouse.stat().st_size / 1e6, space.home.index_file.stat().st_size / 1e3)
        print(
            f"{count:,} projects: {files:,} files; the warehouse has {sizes[0]:,.0f} MB, the index {sizes[1]:,.0f} kB"
        )
        yield count, found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--only", choices=["large", "many"])
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary, Targets() as targets:
        root = given.keep or Path(temporary)
        if given.only != "many":
            tenth, whole = first_run(root, WHOLE // 10), first_run(root, WHOLE)
            targets.at_most("one large project: time, against a tenth's", whole.seconds / tenth.seconds, 12, "times")
            targets.at_most("  peak memory", whole.megabytes, 4000, "MB")
        if given.only != "large":
            for count, found in nights(root / "fleet"):
                targets.at_most(f"a night of {count:,} projects", found.seconds, 0.3 * count, "s")
                targets.at_most("  peak memory", found.megabytes, 1000, "MB")


if __name__ == "__main__":
    main()
