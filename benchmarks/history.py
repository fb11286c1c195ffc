"""Mail, history and source measures on public data, each beside its peer in one run.

Give it clones of jquery/jquery, apache/zookeeper and wch/r-source, and the folder r-devel of
MichaelChirico/r-mailing-list-archive. Each time is that of a whole new process, imports included.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from benchmarks.measure import Targets, cost, faultcast, peer, step
from faultcast.answers.project_tables import ProjectTables
from faultcast.extractors.code.languages import LANGUAGES, language_of
from faultcast.pipeline.publish import publish
from faultcast.pipeline.transform import transform, transform_metrics
from faultcast.storage.home import Home

# The main branch alone, as the peers read it.
MAIN_ONLY = ("--set", "branches=^$", "--set", "release_tags=^$")
PYDRILLER = """
import sys, pydriller
for commit in pydriller.Repository(sys.argv[1]).traverse_commits():
    [(file.added_lines, file.deleted_lines) for file in commit.modified_files]
"""
ENRICH = "import sys; from faultcast.pipeline.enrich import Home, enrich; enrich(Home.at(sys.argv[1]), 'p')"
LIZARD = Path(sys.executable).with_name("lizard")


def fresh_load(home, source, repeats=3):
    def once():
        shutil.rmtree(home / "lake", ignore_errors=True)
        return step(home, "p", source)

    return sorted(once() for _ in range(repeats))[repeats // 2]


def history(folder, targets, repo, with_pydriller):
    faultcast(folder, "add", "p", "--repo", repo, *MAIN_ONLY)
    bare = cost("git", "-C", repo, "log", "--numstat", "-M", repeats=5).seconds
    ours = fresh_load(folder, "repo", 5).seconds
    targets.at_most(f"history, {ours:.1f} s against bare git log's {bare:.1f} s", ours / bare, 1, "times")
    if with_pydriller:
        print(f"  PyDriller takes {cost(sys.executable, '-c', PYDRILLER, repo).seconds:.0f} s")


def mail(folder, targets, archive):
    faultcast(folder, "add", "p", "--mail", archive)
    theirs = peer("perceval")("mbox", "list", archive, "--json-line").seconds
    ours = fresh_load(folder, f"mail.{archive.name}").seconds
    targets.at_least(f"mail, {ours:.1f} s against Perceval's {theirs:.0f} s", theirs / ours, 20, "times")


@contextmanager
def one_core():
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    yield
    os.sched_setaffinity(0, cores)


def code(folder, repo, *settings):
    """Our seconds, and lizard's on the same files, checked out beforehand, with as many cores."""
    faultcast(folder, "add", "p", "--repo", repo, *settings)
    path = (home := Home.at(folder)).project_file("p")
    path.write_text(path.read_text().replace('# granularity = "line"', 'granularity = "patch"'))
    step(folder, "p", "repo")
    transform(home, "p")
    ours = cost(sys.executable, "-c", ENRICH, folder).seconds
    transform_metrics(home, "p")
    publish(home)
    files = [row for row in ProjectTables(home, "p").rows("FROM file_metrics") if language_of(row["path"]) in LANGUAGES]
    with subprocess.Popen(
        ["git", "-C", repo, "cat-file", "--batch"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as git:
        for row in files:
            git.stdin.write(f"{row['blob']}\n".encode())
            git.stdin.flush()
            (path := folder / "files" / row["release"] / row["path"]).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(git.stdout.read(int(git.stdout.readline().split()[2]) + 1)[:-1])
    # One call for each release, as a user of lizard would make, with no limit that a function could exceed.
    options = ["-Ehalstead", "-ENS", f"-t{len(os.sched_getaffinity(0))}", "-i", "-1"]
    theirs = sum(cost(LIZARD, *options, release).seconds for release in (folder / "files").iterdir())
    label = f"{len({row['release'] for row in files})} tree(s), {sum(row['lines'] for row in files):,} lines"
    return f"{label}, {ours:.1f} s against {theirs:.0f} s", theirs / ours


def memory(folder, targets, big_repo, archive):
    folder.mkdir()
    with (folder / "big.mbox").open("wb") as big:
        # Repeated under new Message-IDs, so that no copy is dropped as a duplicate.
        for copy in range(10**9 // sum(path.stat().st_size for path in archive.iterdir()) + 1):
            for path in archive.iterdir():
                big.write(path.read_bytes().replace(b"Message-ID: <", b"Message-ID: <%d." % copy))
    for name, flags in (("mbox", ["--mail", folder / "big.mbox"]), ("history", ["--repo", big_repo, *MAIN_ONLY])):
        faultcast(folder / name, "add", "p", *flags)
        whole = faultcast(folder / name, "run")
        targets.at_most(f"the large {name}: a whole run, in {whole.seconds:.0f} s", whole.megabytes, 1000, "MB")
        targets.at_most("  a night with nothing new", faultcast(folder / name, "run", repeats=3).seconds, 2, "s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("jquery", "zookeeper", "r_source", "r_devel"):
        parser.add_argument(name, type=lambda text: Path(text).resolve())
    parser.add_argument("--only", nargs="+", default=["history", "pydriller", "mail", "file", "tags", "memory"])
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, Targets() as targets:
        folder = Path(name)
        if "history" in given.only:
            history(folder / "history", targets, given.jquery, "pydriller" in given.only)
        if "mail" in given.only:
            mail(folder / "mail", targets, given.r_devel)
        if "file" in given.only:
            with one_core():
                targets.at_least(*code(folder / "file", given.zookeeper, *MAIN_ONLY), 2.5, "times")
        if "tags" in given.only:
            targets.at_least(
                *code(folder / "tags", given.zookeeper, "--set", "release_tags=^release-[0-9.]+$"), 10, "times"
            )
        if "memory" in given.only:
            memory(folder / "memory", targets, given.r_source, given.r_devel)


if __name__ == "__main__":
    main()
