"""File operations after which a crash leaves the old state or the new one, never a part."""

import errno
import os
import shutil
from pathlib import Path
from uuid import uuid4

_NO_HARD_LINKS = {errno.EXDEV, errno.EPERM, errno.EMLINK, errno.ENOTSUP, errno.ENOSYS}


def sync(path: Path) -> None:
    """Flush a file or folder to the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def make_folder(folder: Path) -> None:
    """Create a folder and its parents, so that they outlast a power cut."""
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync(folder.parent)


def move_into_place(finished: Path, path: Path) -> None:
    """Flush a finished file or folder, and rename it to `path`."""
    sync(finished)
    os.replace(finished, path)
    sync(path.parent)


def write_text(path: Path, text: str) -> None:
    """Create or replace a text file in one step."""
    make_folder(path.parent)
    draft = _draft_of(path)
    try:
        draft.write_text(text, encoding="utf-8")
        move_into_place(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def link_or_copy(source: Path, path: Path) -> None:
    """Give `path` the content of `source`: by a hard link, which takes no space, where the file system allows."""
    make_folder(path.parent)
    draft = _draft_of(path)
    try:
        try:
            os.link(source, draft)
        except OSError as error:
            if error.errno not in _NO_HARD_LINKS:
                raise
            shutil.copy2(source, draft)
        move_into_place(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.{uuid4().hex}.tmp")
