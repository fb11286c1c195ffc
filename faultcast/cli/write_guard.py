"""Has the Linux kernel refuse this process's writes to files, by Landlock (Linux 5.13 and later).

It backs up DuckDB's own switches, which cannot tell reading a file from writing it.
"""

import ctypes
import os
import struct
import sys
from pathlib import Path

# From linux/landlock.h and linux/prctl.h. The calls have the same numbers on every architecture.
_CREATE_RULESET, _ADD_RULE, _RESTRICT_SELF = 444, 445, 446
_GET_VERSION, _RULE_PATH_BENEATH, _SET_NO_NEW_PRIVS = 1, 1, 38
_WRITE_FILE, _REMOVE_FILE, _MAKE_DIR, _MAKE_REG, _MAKE_SYM, _TRUNCATE = (1 << bit for bit in (1, 5, 7, 8, 12, 14))
_FIRST_VERSION_WITH_TRUNCATE = 3
# The terminal, and the history of DuckDB's prompt.
_WRITABLE_FILES = ("/dev/null", "/dev/tty", "~/.duckdb_history")


def forbid_writes(except_in: Path) -> bool:
    """Forbid this thread, and all that it starts from now on, to create or change files outside one folder.

    Files that are already open, such as standard output, are not affected. Return whether the system can do this.
    """
    if sys.platform != "linux":
        return False
    libc = ctypes.CDLL(None)
    if (version := libc.syscall(_CREATE_RULESET, None, 0, _GET_VERSION)) < 1:
        return False
    file_rights = _WRITE_FILE | (_TRUNCATE if version >= _FIRST_VERSION_WITH_TRUNCATE else 0)
    all_rights = file_rights | _REMOVE_FILE | _MAKE_DIR | _MAKE_REG | _MAKE_SYM
    if (ruleset := libc.syscall(_CREATE_RULESET, struct.pack("=Q", all_rights), 8, 0)) < 0:
        return False
    allowed = {str(except_in): all_rights} | {os.path.expanduser(path): file_rights for path in _WRITABLE_FILES}
    for path, rights in allowed.items():
        if os.path.exists(path):
            descriptor = os.open(path, os.O_PATH)
            libc.syscall(_ADD_RULE, ruleset, _RULE_PATH_BENEATH, struct.pack("=Qi", rights, descriptor), 0)
            os.close(descriptor)
    libc.prctl(_SET_NO_NEW_PRIVS, 1, 0, 0, 0)
    is_enforced: bool = libc.syscall(_RESTRICT_SELF, ruleset, 0) == 0
    os.close(ruleset)
    return is_enforced
