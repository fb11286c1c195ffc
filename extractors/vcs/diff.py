"""The files that a range of commits changes."""

import re
from collections.abc import Sequence
from pathlib import Path

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.vcs.git import Git, GitError, path_text
from faultcast.extractors.vcs.repository import open_local


def checkout_around(folder: Path) -> Git | None:
    """Return the repository whose work tree holds this folder, if there is one that can be read."""
    top = next((each for each in (folder, *folder.parents) if (each / ".git").exists()), None)
    try:
        return open_local(top) if top else None
    except FaultcastError:
        return None


def has_any(git: Git, commit_ids: Sequence[str]) -> bool:
    """Say whether a repository has any of these commits."""
    return "commit" in git.text("cat-file", "--batch-check=%(objecttype)", lines=commit_ids).split()


def changed_files(git: Git, revisions: str) -> list[tuple[str, str, int]]:
    """Return each changed file's path before and after, and its added lines, for BASE..HEAD, BASE...HEAD or BASE.

    As in a pull request, those are HEAD's changes since it left BASE.
    """
    base, head, *_ = (*re.split(r"\.{2,3}", revisions, maxsplit=1), "")
    base_id, head_id = (_commit(git, name or "HEAD") for name in (base, head))
    try:
        fork = git.text("merge-base", base_id, head_id)
    except GitError:
        raise UsageError(
            f"{base or 'HEAD'} and {head or 'HEAD'} share no history in {git.folder}. If that is a shallow clone, "
            "run `git fetch --unshallow` in it."
        ) from None
    output = git.run("diff-tree", "-r", "-z", "-M", "-l1000", "--numstat", "--no-ext-diff", fork, head_id)
    fields, files = iter(path_text(output).split("\0")[:-1]), []
    for counts in fields:
        # A renamed file's two paths follow its counts. A binary file has - for each count.
        added, _, path = counts.split("\t", 2)
        files.append((path or next(fields), path or next(fields), int(added.replace("-", "0"))))
    return files


def _commit(git: Git, name: str) -> str:
    try:
        return git.text("rev-parse", "--verify", "--end-of-options", f"{name}^{{commit}}")
    except GitError:
        raise UsageError(
            f"There is no commit {name!r} in {git.folder}. Fetch it, or name the clone that has it with --checkout."
        ) from None
