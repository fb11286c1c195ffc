"""A CVS repository's own files, converted to git in the cache by cvs-fast-export."""

import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from faultcast.base import locks
from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.vcs.git import Git

PROGRAM = "cvs-fast-export"
# It makes up a commit on a branch for a tag that only some files have, and a .gitignore.
INCOMPLETE_TAG = "Synthetic commit for incomplete tag"
MADE_UP_FILE = ".gitignore"


def is_repository(path: Path) -> bool:
    """Say whether a folder holds CVS's own ,v files."""
    return path.is_dir() and any(rcs_files(path))


def rcs_files(root: Path) -> Iterator[Path]:
    """Yield a repository's ,v files."""
    for parent, folders, names in os.walk(root):
        folders[:] = sorted(name for name in folders if name != "CVSROOT")
        yield from (Path(parent, name) for name in sorted(names) if name.endswith(",v") and "\n" not in parent + name)


def check_installed() -> None:
    """Raise UsageError if the converter is missing."""
    if not shutil.which(PROGRAM):
        raise UsageError(f"reading CVS needs {PROGRAM}, which is not installed. On Debian: apt-get install {PROGRAM}.")


def convert_to_git(root: Path, folder: Path, context: Context, refresh: bool) -> Git:
    """Return the repository as git, in `folder`.

    Any change converts it all again, because new revisions can regroup old commits.
    """
    git, marker = Git(folder), folder / "faultcast-converted"
    with locks.exclusive(folder.with_suffix(".lock")):
        if marker.exists() and not refresh:
            return git
        files = {path.relative_to(root): path.stat() for path in rcs_files(root)}
        if not files:
            raise FaultcastError(f"{root} holds no ,v files. Copy the CVS repository itself, with rsync or cvssync.")
        state = hashlib.sha256(
            repr([(path, stat.st_size, stat.st_mtime_ns) for path, stat in files.items()]).encode()
        ).hexdigest()
        if not marker.exists() or marker.read_text() != state:
            check_installed()
            context.note(f"converting {len(files):,} CVS file(s)")
            marker.unlink(missing_ok=True)
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            _convert(root, list(files), git)
            marker.write_text(state)
    return git


def _convert(root: Path, files: list[Path], git: Git) -> None:
    git.run("init", "--quiet", "--bare", "--initial-branch=master")
    with tempfile.TemporaryFile() as names, tempfile.TemporaryFile() as errors:
        names.writelines(b"./" + os.fsencode(path) + b"\n" for path in files)
        names.seek(0)
        with subprocess.Popen([PROGRAM], cwd=root, stdin=names, stdout=subprocess.PIPE, stderr=errors) as export:
            try:
                with git.stream("fast-import", "--quiet", stdin=export.stdout) as output:
                    output.read()
            finally:
                assert export.stdout
                export.stdout.close()
                errors.seek(0)
                if export.wait() > 0:
                    raise FaultcastError(f"{PROGRAM} failed: {errors.read().decode(errors='replace').strip()[-500:]}")
        if export.returncode:
            raise FaultcastError(f"{PROGRAM} was ended by signal {-export.returncode}.")
