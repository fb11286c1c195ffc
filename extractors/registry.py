"""Which module reads which kind of source. A module is imported only when a project needs it."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any, Protocol, cast

from extractors.context import Context
from warehouse.errors import UsageError
from warehouse.events import Event

_MODULES = {
    "tracker": {
        "file": "extractors.files.tracker",
        "bugzilla": "extractors.trackers.bugzilla.rest",
        "bugzilla-classic": "extractors.trackers.bugzilla.classic",
        "bugzilla-xml": "extractors.trackers.bugzilla.saved",
        "github": "extractors.trackers.github",
        "gnats": "extractors.trackers.gnats.saved",
        "gnats-pages": "extractors.trackers.gnats.numbered",
        "gnatsweb": "extractors.trackers.gnats.gnatsweb",
        "jira": "extractors.trackers.jira.api",
    },
    "releases": {"file": "extractors.files.releases"},
    "counts": {"file": "extractors.files.counts"},
    "usage": {"file": "extractors.files.usage"},
    "repo": {"git": "extractors.vcs.history", "cvs": "extractors.vcs.history"},
    "mail": {
        "file": "extractors.mail.files",
        "hyperkitty": "extractors.mail.hyperkitty",
        "marc": "extractors.mail.marc",
        "mhonarc": "extractors.mail.mhonarc",
        "pipermail": "extractors.mail.pipermail",
        "ponymail": "extractors.mail.ponymail",
        "public-inbox": "extractors.mail.public_inbox",
    },
}
_DETECTORS = {
    "tracker": "extractors.trackers.detect",
    "repo": "extractors.vcs.repository",
    "mail": "extractors.mail.detect",
}


class Extractor(Protocol):
    def extract(self, source: Any, context: Context) -> Iterator[Event]:
        """Yield what changed since the context's cursor."""

    def describe(self, source: Any, context: Context) -> str:
        """Look at the source briefly and say what it holds, or raise what `extract` would."""


def role_of(name: str) -> str:
    """A source's name is its section of the project file, such as tracker or mail.r-devel."""
    return name.partition(".")[0]


def detect(name: str, source: Any, context: Context) -> dict[str, str]:
    """The settings that say what kind of source this is."""
    if (role := role_of(name)) not in _DETECTORS:
        return {}
    found: dict[str, str] = import_module(_DETECTORS[role]).detect(source, context)
    return found


def extractor(name: str, kind: str) -> Extractor:
    kinds = _MODULES[role_of(name)]
    if kind not in kinds:
        raise UsageError(f"{name}.kind is {kind!r}, which is none of: {', '.join(kinds)}.")
    return cast(Extractor, import_module(kinds[kind]))
