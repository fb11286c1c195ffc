"""Every source file at each release. A blob is measured once, however many releases or paths hold it."""

import json
import math
import re
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from functools import partial

from faultcast.base.code_version import code_version
from faultcast.base.cores import usable_cores
from faultcast.base.errors import FaultcastError
from faultcast.base.fingerprint import fingerprint
from faultcast.base.progress import advance
from faultcast.extractors.code.languages import language_of
from faultcast.extractors.code.selection import Selection
from faultcast.extractors.context import Context
from faultcast.extractors.records import SourceTree
from faultcast.extractors.vcs import refs, repository
from faultcast.extractors.vcs.git import Git
from faultcast.extractors.vcs.imports import CommitClock
from faultcast.extractors.vcs.kinds import Repository
from faultcast.warehouse.arrow import from_rows
from faultcast.warehouse.loading.events import Checkpoint, Columns, Event, Inventory, Reject

WORKER = "faultcast.extractors.code.worker"
NEXT = "next"
MEASURES = "raw_measures"
MAX_BATCH_FILES = 1500
MIN_BATCH_FILES = 30


def extract(source: Repository, context: Context, tags: Mapping[str, str], as_of: date | None) -> Iterator[Event]:
    """Yield each release's source files, and the measures of those not measured before.

    `tags` has each release's tag, and `next` is the main branch at `as_of`. Files are measured again when the code
    that measures them changes.
    """
    git = repository.open_repository(source, context, refresh=False)
    found, measurer_version = refs.all_refs(git), code_version(WORKER)[:12]
    commits = {release: _commit(tag, found) for release, tag in tags.items()}
    clock = CommitClock.of(git, main := refs.main_tip(git, found, source))
    if latest := refs.commit_before(clock.first_parents(git, main), as_of + timedelta(days=1) if as_of else date.max):
        commits[NEXT] = latest
    selection = Selection(git, source, main)
    stored, measured = context.store.revisions(SourceTree.table), context.store.revisions(MEASURES)
    trees, keys = [], dict[str, None]()
    for release, commit_id in commits.items():
        if commit_id and stored.get(release) != (
            revision := fingerprint(commit_id, selection.revision, code_version(__name__))
        ):
            # A tag that was made again later holds the code of its own day.
            day = min(refs.days_unchanged(git, commit_id, clock)[: 1 if release == NEXT else None])
            trees.append(SourceTree(release, commit_id, day, revision, *_source_files(selection, commit_id)))
            keys |= {key: None for _, key in trees[-1].files if measured.get(key) != measurer_version}
    done = 0
    for rows in _measure_in_batches(git, list(keys)):
        yield Columns(MEASURES, from_rows(MEASURES, [row | {"revision": measurer_version} for row in rows]))
        yield Checkpoint({})
        advance(done := done + len(rows), len(keys))
    if keys:
        context.note(f"measured {done:,} of {len(keys):,} file version(s)")
    yield from trees
    yield Inventory(SourceTree.table, {release for release, commit_id in commits.items() if commit_id})
    for release in (release for release, commit_id in commits.items() if not commit_id):
        yield Reject(f"release {release}", f"the repository has no tag or branch {tags[release]!r}")
    yield Checkpoint({}, snapshot=(Reject.table,))


def _commit(tag: str, found: Sequence[refs.Ref]) -> str | None:
    named = (ref.commit_id for ref in found if tag in {ref.name, f"tags/{ref.name}", f"refs/tags/{ref.name}"})
    return next(named, tag if re.fullmatch(r"[0-9a-f]{40,64}", tag) else None)


def _source_files(selection: Selection, commit_id: str) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    """Return a commit's source files with the keys of their measures, and those left out with the reasons."""
    own, left_out = [], []
    for path, blob, reason in selection.files_at(commit_id):
        if (language := language_of(path)) and reason:
            left_out.append((path, reason))
        elif language:
            own.append((path, sys.intern(f"{blob}:{language}")))
    return own, left_out


def _measure_in_batches(git: Git, keys: Sequence[str]) -> Iterator[list[dict[str, object]]]:
    cores = usable_cores()
    rounds = math.ceil(len(keys) / (cores * MAX_BATCH_FILES))
    batches = min(cores * rounds, math.ceil(len(keys) / MIN_BATCH_FILES))
    pool = ThreadPoolExecutor(cores)
    try:
        yield from pool.map(partial(_in_worker, git), [keys[start::batches] for start in range(batches)])
    finally:
        pool.shutdown(cancel_futures=True)


def _in_worker(git: Git, keys: Sequence[str]) -> list[dict[str, object]]:
    """Measure blobs in a plain subprocess, since the daemonic workers of Celery may not start multiprocessing's."""
    command = [sys.executable, "-P", "-m", WORKER, str(git.folder)]
    done = subprocess.run(command, input="\n".join(keys), capture_output=True, text=True)
    if done.returncode:
        raise FaultcastError(
            f"measuring the source failed: {done.stderr.strip()[-500:] or f'signal {-done.returncode}'}"
        )
    return list(map(json.loads, done.stdout.splitlines()))
