"""A project's salt, which keys its pseudonyms. It is kept in the lake, so that the project file can be shared.

It cannot be made again, so it has a spare copy, whose checksum tells which of the two is sound.
"""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from faultcast.base import atomic, locks
from faultcast.base.errors import DamagedError, UsageError
from faultcast.base.fingerprint import fingerprint
from faultcast.storage.home import Home

VARIABLE = "FAULTCAST_SALT"
MIN_LENGTH = 8


def stored_salt(home: Home, name: str) -> str | None:
    """Return the salt that the lake has for a project, if any."""
    spare = _text(home.spare_salt_file(name))
    if spare == _with_checksum(salt := spare.rpartition("\n")[0]):
        return salt
    return salt if len(salt := _text(home.salt_file(name))) >= MIN_LENGTH else None


def new_salt(home: Home, name: str) -> str:
    """Return the salt for a project that has none: $FAULTCAST_SALT, or else a random one.

    Raises DamagedError if it has records, whose pseudonyms a random one would not match.
    """
    if salt := os.environ.get(VARIABLE):
        if len(salt) < MIN_LENGTH:
            raise UsageError(f"{VARIABLE} must have at least {MIN_LENGTH} characters.")
        return salt
    if any(manifest.batches for step, manifest in home.lake().manifests(name).items() if step.startswith("source-")):
        raise DamagedError(
            f"{home.salt_file(name)} is lost, and so is its copy. Put it back from a backup. Or, to give all a new "
            f'pseudonym, put the line salt = "a long random text" at the top of projects/{name}.toml.'
        )
    return secrets.token_hex(16)


def keep_salt(home: Home, name: str, salt: str | None = None) -> str:
    """Store both copies of a project's salt, and return it: the one given, else the one that it has, else a new one."""
    files = home.spare_salt_file(name), home.salt_file(name)
    if (known := salt or stored_salt(home, name)) and [*map(_text, files)] == [_with_checksum(known), known]:
        return known
    with locks.exclusive(home.lake().root / "_locks" / "_salts.lock"):
        salt = salt or stored_salt(home, name) or new_salt(home, name)
        for path, text in zip(files, (_with_checksum(salt), salt), strict=True):
            atomic.write_text(path, text)
    return salt


def _with_checksum(salt: str) -> str:
    return f"{salt}\n{fingerprint(salt)}"


def _text(path: Path) -> str:
    with suppress(FileNotFoundError, NotADirectoryError, UnicodeDecodeError):
        return path.read_bytes().decode()
    return ""
