"""What a copy of a home does with the files that the user put in it, which may hold people's addresses and logins.

They are copied along to a folder. To a bucket they are never uploaded: they are named, and stay where they are.
"""

import logging
import os
import shutil
from contextlib import suppress
from pathlib import Path

from faultcast.base import atomic
from faultcast.base.addresses import shown
from faultcast.base.errors import UsageError
from faultcast.extractors.source import is_remote
from faultcast.extractors.source_roles import ROLES
from faultcast.settings import reading, writing
from faultcast.storage import layout
from faultcast.storage.home import Home
from faultcast.storage.source_files import source_files

log = logging.getLogger("faultcast")

MAX_NAMED = 20


def copy_users_files(home: Home, target: Home) -> None:
    """Copy the user's files to a folder, or else say which stay behind."""
    files = home.users_files()
    if files and target.is_remote:
        tops = sorted({"/".join(file.split("/")[:2]) for file in files})
        named = ", ".join(tops[:MAX_NAMED]) + (f" and {len(tops) - MAX_NAMED:,} more" if tops[MAX_NAMED:] else "")
        log.warning("Your own files are not uploaded. Keep them in %s, where they are read from: %s", home.root, named)
        return
    for file in files:
        atomic.make_folder((copy := target.root / file).parent)
        copy.unlink(missing_ok=True)
        with source_files(home, f"./{file}").at_hand() as path:
            if path.is_symlink():
                # A link to something outside the home must lead there from the copy too.
                linked = Path(os.path.normpath(path.parent / path.readlink()))
                copy.symlink_to(os.path.relpath(linked, path.parent) if linked.is_relative_to(home.root) else linked)
            elif path.is_file():
                shutil.copy2(path, copy)
                atomic.sync(copy)
    layout.make_git_folders(target.root, files)


def point_at_own_sources(home: Home, target: Home, name: str) -> None:
    """Have the copy of a project name in full each source that is given from the home, and does not come along."""
    with suppress(UsageError, FileNotFoundError):
        text, values = reading.parse_project_file(target.project_file(name))
        moved = {}
        for role, location in _locations(values).items():
            if "://" in location or is_remote(location) or location.startswith(("/", "~")):
                continue
            inside = os.path.normpath(location)
            if inside.startswith("..") or (target.is_remote and layout.place_of(inside) not in layout.DEMOS):
                moved[role] = {"location": shown(os.path.normpath(home.root / inside))}
        if moved:
            atomic.write_text(target.project_file(name), writing.update(text, moved, {}))


def _locations(values: dict[str, object]) -> dict[str, str]:
    """Return each source's location from a project file, even if other settings in it are wrong."""
    sections: dict[str, object] = {}
    for role in values.keys() & ROLES.keys():
        if isinstance(section := values[role], dict):
            sections |= {f"{role}.{name}": each for name, each in section.items()} | {role: section}
    return {
        role: str(each["location"]) for role, each in sections.items() if isinstance(each, dict) and "location" in each
    }
