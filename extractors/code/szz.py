"""Traces each fix to the commits that last wrote the lines it removed (Sliwerski, Zimmermann and Zeller, 2005)."""

import os
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from git.exc import BadName, GitError
from pydriller import Git as Driller

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.base.fingerprint import fingerprint
from faultcast.base.progress import advance
from faultcast.extractors.code.languages import language_of
from faultcast.extractors.context import Context
from faultcast.extractors.records import Tracing
from faultcast.extractors.vcs import refs, repository
from faultcast.extractors.vcs.git import Git, path_text
from faultcast.extractors.vcs.kinds import Repository
from faultcast.warehouse.loading.events import Checkpoint, Event, Inventory, Reject

CHECKPOINT_FIXES = 100


def extract(source: Repository, context: Context, fixes: Sequence[str]) -> Iterator[Event]:
    """Yield the origins of each fix that has not been traced yet, passing over those in .git-blame-ignore-revs."""
    git = repository.open_repository(source, context, refresh=False)
    ignored = _ignored_commits(git, source)
    revision, done = fingerprint(ignored)[:12], context.store.revisions(Tracing.table)
    if new := [commit_id for commit_id in fixes if done.get(commit_id) != revision]:
        if git.text("rev-parse", "--show-object-format") != "sha1":
            raise UsageError("SZZ needs a SHA-1 repository, since PyDriller reads no other. Set hotspots.szz = false.")
        folder = _shared_clone(git, repository.cache_folder(context, f"szz {context.name}"))
        (ignored_file := folder / "ignored-commits").write_text("".join(f"{each}\n" for each in ignored))
        driller = Driller(str(folder))
        try:
            for count, commit_id in enumerate(new, 1):
                yield _trace_fix(driller, commit_id, ignored_file, revision)
                advance(count, len(new))
                if count % CHECKPOINT_FIXES == 0:
                    yield Checkpoint({})
        finally:
            driller.repo.close()
    yield Inventory(Tracing.table, set(fixes))
    yield Checkpoint({})


def _ignored_commits(git: Git, source: Repository) -> list[str]:
    """Return the commits, such as a formatter's, that the project says are not to be blamed."""
    with suppress(FaultcastError):
        listed = git.text(
            "cat-file", "blob", f"{refs.main_tip(git, refs.all_refs(git), source)}:.git-blame-ignore-revs"
        )
        return sorted(set(re.findall(r"(?m)^\s*([0-9a-f]{40})\b", listed)))
    return []


def _shared_clone(git: Git, folder: Path) -> Path:
    """PyDriller writes to a repository's settings, so it gets an empty one that shares the objects."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    Git(folder).run("init", "--quiet", "--bare")
    objects = git.text("rev-parse", "--path-format=absolute", "--git-path", "objects")
    (folder / "objects/info/alternates").write_text(f"{objects}\n")
    replaced = git.text("for-each-ref", "--format=create %(refname) %(objectname)", "refs/replace").splitlines()
    Git(folder).run("update-ref", "--stdin", lines=replaced)
    return folder


def _with_true_paths(driller: Driller, commit_id: str, file: Any) -> Any:
    """Return a changed file with its paths' own bytes. PyDriller replaces those that are not UTF-8."""
    if "\N{REPLACEMENT CHARACTER}" not in f"{file.old_path}{file.new_path}":
        return file
    listed = Git(Path(driller.path)).run("diff-tree", "-r", "-z", "--name-only", "--no-commit-id", commit_id)
    true = {path.decode(errors="replace"): os.fsdecode(path) for path in listed.split(b"\0")}
    paths = {name: true.get(getattr(file, name)) for name in ("old_path", "new_path")}
    return SimpleNamespace(**paths, filename=file.filename, change_type=file.change_type, diff_parsed=file.diff_parsed)


def _trace_fix(driller: Driller, commit_id: str, ignored_file: Path, revision: str) -> Tracing | Reject:
    try:
        commit = driller.get_commit(commit_id)
        origins = [
            (path_text(os.fsencode(file.new_path or file.old_path or "")), origin)
            for modified in commit.modified_files
            if language_of(modified.filename) and modified.deleted_lines
            for file in [_with_true_paths(driller, commit_id, modified)]
            for found in driller.get_commits_last_modified_lines(commit, file, str(ignored_file)).values()
            for origin in sorted(found)
        ]
    except (GitError, BadName, ValueError, IndexError) as error:
        return Reject(f"commit {commit_id}", f"PyDriller cannot trace it ({type(error).__name__})", commit_id)
    return Tracing(commit_id, origins, revision)
