"""Traces fixes by blame, the newest first, for as long as one run may take. The next run goes on from there."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from faultcast.base.cores import usable_cores
from faultcast.base.errors import FaultcastError
from faultcast.base.fingerprint import fingerprint
from faultcast.base.progress import advance
from faultcast.base.scratch import scratch_folder
from faultcast.extractors.code.blame import origins_of
from faultcast.extractors.context import Context
from faultcast.extractors.records import Tracing
from faultcast.extractors.vcs import refs, repository
from faultcast.extractors.vcs.git import Git, GitError
from faultcast.extractors.vcs.kinds import Repository
from faultcast.warehouse.loading.events import Checkpoint, Event

# No fix is begun after so much processor time, which keeps a run under a minute. One command may take the other figure.
RUN_SECONDS, COMMAND_SECONDS = 50, 20
_AT_ONCE, _MOST_THREADS = 8, 4
_CHECKPOINT_FIXES = 200
_FIXES_WORTH_AN_INDEX, _MOST_COMMITS_INDEXED = 100, 50_000


class Fix(NamedTuple):
    """One commit to trace, with the files of product code that it changed."""

    commit_id: str
    committed_at: datetime
    paths: list[str]


def extract(
    source: Repository, context: Context, fixes: Sequence[Fix], reformats: Mapping[str, datetime]
) -> Iterator[Event]:
    """Yield the origins of the fixes that have not been traced yet. The cursor says if some are still left.

    Blame passes over the `reformats`, which have their times, and the commits in .git-blame-ignore-revs.
    """
    deadline = _processor_seconds() + RUN_SECONDS
    git = replace(repository.open_repository(source, context, refresh=False), max_seconds=COMMAND_SECONDS)
    listed, done = _listed_as_ignored(git, source), context.store.revisions(Tracing.table)
    ignored = {**listed, **reformats}

    def revision(fix: Fix) -> str:
        # A later reformatting changes no earlier fix's origins.
        return fingerprint(sorted(each for each, at in ignored.items() if at <= fix.committed_at), fix.paths)[:12]

    new, count = [fix for fix in fixes if done.get(fix.commit_id) != revision(fix)], 0
    with scratch_folder() as folder, ThreadPoolExecutor(min(usable_cores(), _MOST_THREADS)) as pool:
        (ignored_file := folder / "ignored").write_text("".join(f"{each}\n" for each in ignored))
        git = _with_path_index(git, folder / "objects") if len(new) >= _FIXES_WORTH_AN_INDEX else git
        while count < len(new) and _processor_seconds() < deadline:
            batch = new[count : count + _AT_ONCE]
            yield from pool.map(lambda fix: _traced(git, fix, ignored_file, revision(fix)), batch)
            advance(count := count + len(batch), len(new))
            if count % _CHECKPOINT_FIXES == 0:
                yield Checkpoint({"has_more": True})
    if count < len(new):
        context.note(f"{len(new) - count:,} older fixes are left for the next runs to trace")
    yield Checkpoint({"has_more": count < len(new)})


def _processor_seconds() -> float:
    """Return the time that this process and its finished commands have used."""
    return sum(os.times()[:4])


def _with_path_index(git: Git, objects: Path) -> Git:
    """Return git with an index of the paths that each commit changed, which makes blame half as fast again.

    The index goes in a folder that borrows the repository's objects, since a user's repository is never written to.
    """
    with suppress(GitError):
        if int(git.text("rev-list", "--count", "--all")) <= _MOST_COMMITS_INDEXED:
            own = git.folder / os.fsdecode(git.run("rev-parse", "--git-path", "objects").rstrip(b"\n"))
            (objects / "info").mkdir(parents=True)
            (objects / "info" / "alternates").write_bytes(os.fsencode(own.resolve()))
            indexed = replace(git, variables={**git.variables, "GIT_OBJECT_DIRECTORY": str(objects)})
            indexed.run("commit-graph", "write", "--reachable", "--changed-paths")
            return indexed
    return git


def _listed_as_ignored(git: Git, source: Repository) -> dict[str, datetime]:
    """Return the commits, such as a formatter's, that the project says are not to be blamed, with their times."""
    with suppress(FaultcastError):
        tip = refs.main_tip(git, refs.all_refs(git), source)
        text = git.text("cat-file", "blob", f"{tip}:.git-blame-ignore-revs")
        if listed := re.findall(r"(?m)^\s*([0-9a-f]{40,64})\b", text):
            shown = git.text("rev-list", "--no-walk", "--ignore-missing", "--timestamp", "--stdin", lines=listed)
            return {commit_id: refs.instant(int(at)) for at, commit_id in map(str.split, shown.splitlines())}
    return {}


def _traced(git: Git, fix: Fix, ignored_file: Path, revision: str) -> Tracing:
    """Return a fix's origins. One that git cannot trace, for want of an object or of time, has none."""
    try:
        found = sorted(origins_of(git, fix.commit_id, set(fix.paths), ignored_file).items())
    except GitError:
        found = []
    return Tracing(fix.commit_id, [origin for origin, _ in found], revision, [weight for _, weight in found])
