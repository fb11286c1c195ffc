"""Finds the operating system and the hardware that a text names."""

import re
from collections.abc import Mapping
from functools import lru_cache

from faultcast.extractors.meanings.words import split_words, words_in

_SYSTEMS = {
    "Windows": r"windows\w*|win ?(32|64|nt|xp|2k|9[58]|7|8|1[01])|winnt|mingw\w*|msys2?|cygwin\w*|"
    r"^(ms |microsoft )?win",
    "macOS": r"mac ?os ?x?\d*|mac|macbook|os ?x|darwin\d*|big sur|monterey|ventura|sonoma|sequoia",
    "Linux": r"\w*linux\w*|[klx]?ubuntu\d*|debian|fedora|red ?hat|rhel\d*|centos\d*|(open)?suse|gentoo|manjaro|nixos|"
    r"alpine|endeavour ?os|cachy ?os|pop ?os|wsl\d?|^arch( btw)?$",
    "FreeBSD": r"freebsd\d*",
    "OpenBSD": r"openbsd\d*",
    "NetBSD": r"netbsd\d*",
    "BSD": r"bsds?",
    "Solaris": r"solaris\d*|sunos\d*|illumos",
    "Android": r"android",
    "iOS": r"ios|ipados",
    "AIX": r"aix",
    "IRIX": r"irix\d*",
    "Haiku": r"haiku",
}
_PLATFORMS = {
    "x86_64": r"x86 ?64|amd64|x64|em64t",
    "x86": r"i[3-6]86|x86|ia ?32",
    "arm64": r"aarch64|arm ?64\w*|apple silicon|apple m[1-9]",
    "arm": r"arm(v\d\w*|hf|el|32)?",
    "powerpc": r"ppc(64\w*)?|power ?(pc\w*|macintosh)",
    "sparc": r"sparc\w*|sun4\w*",
    "riscv": r"risc ?v\d*",
    "s390": r"s390x?",
    "mips": r"mips\w*",
}
# These name the hardware only in a field that is for it.
_PLATFORM_VALUES = {"x86": r"^(pc|intel)", "sparc": r"^sun", "powerpc": r"^power\w*"}
_NOT_ONE = frozenset(["all", "any", "other", "unspecified", "unknown", "none"])
# In a form these announce the answer: as a heading, or before a colon.
_ASKS_FOR_SYSTEM = re.compile(
    r"\b(operating systems?|os(es)?|platforms?|environment(?! variable)|system( info\w*| details)?$|distro|"
    r"distribution|uname|arch|architecture|cpu|hardware|machine)\b"
)
# An environment starts with the system. Far down come lists of other things.
_CHARACTERS_READ = 600


def system_in(text: str) -> str | None:
    """Return the first operating system that a text names, by its usual name."""
    return _first_named(_SYSTEMS, text)


def platform_in(text: str) -> str | None:
    """Return the first kind of processor that a text names, by its usual name."""
    return _first_named(_PLATFORMS, text)


def is_only_a_system(text: str) -> bool:
    """Say whether a text, such as a label, names systems or hardware and nothing else."""
    names = "|".join([*_SYSTEMS.values(), *_PLATFORMS.values()])
    rest = re.sub(rf"\b({names})\b", "", " ".join(words_in(text)))
    return bool(system_in(text) or platform_in(text)) and set(rest.split()) <= {"unix", "os", "only", "specific", "and"}


@lru_cache(maxsize=4096)
def asks_for_system(heading: str) -> bool:
    """Say whether a form's heading asks for the operating system or the hardware."""
    return bool(_ASKS_FOR_SYSTEM.search(" ".join(words_in(heading))))


def common_name(value: str, field: str) -> str | None:
    """Return one name in lower case for all spellings of an os or a platform. All and Other have none."""
    found = system_in(value) if field == "os" else platform_in(value) or _first_named(_PLATFORM_VALUES, value)
    first_word = re.search(r"[^\W\d_]+" if field == "os" else r"\w+", value)
    name = (found or (first_word[0] if first_word else "")).lower()
    return name if name and value.strip().lower() not in _NOT_ONE else None


def _first_named(patterns: Mapping[str, str], text: str) -> str | None:
    words = " ".join(split_words(text[:_CHARACTERS_READ]))
    if not words:
        return None
    found = re.search("|".join(rf"\b(?P<{name}>{pattern})\b" for name, pattern in patterns.items()), words)
    return found.lastgroup if found else None
