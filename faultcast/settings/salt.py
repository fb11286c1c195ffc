"""A project's salt, which keys its pseudonyms. It is kept in the lake, so that the project file can be shared."""

import os
import secrets
from contextlib import suppress

from faultcast.base import atomic, locks
from faultcast.base.errors import UsageError
from faultcast.storage.home import Home

VARIABLE = "FAULTCAST_SALT"
MIN_LENGTH = 8


def stored_salt(home: Home, name: str) -> str | None:
    """Return the salt that the lake has for a project, if any."""
    with suppress(FileNotFoundError, NotADirectoryError, UnicodeDecodeError):
        if len(salt := home.salt_file(name).read_bytes().decode()) >= MIN_LENGTH:
            return salt
    return None


def new_salt() -> str:
    """Return the salt for a project that has none: $FAULTCAST_SALT, or else a random one."""
    salt = os.environ.get(VARIABLE) or secrets.token_hex(16)
    if len(salt) < MIN_LENGTH:
        raise UsageError(f"{VARIABLE} must have at least {MIN_LENGTH} characters.")
    return salt


def keep_salt(home: Home, name: str, salt: str | None = None) -> str:
    """Store a project's salt, and return it: the one given, else the one that it has, else a new one."""
    if (stored := stored_salt(home, name)) and salt in {None, stored}:
        return stored
    with locks.exclusive(home.lake().root / "_locks" / "_salts.lock"):
        salt = salt or stored_salt(home, name) or new_salt()
        atomic.write_text(home.salt_file(name), salt)
    return salt
