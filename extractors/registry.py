"""Every kind of source. A kind's module is imported only when a project needs it."""

from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal, Protocol, cast

from faultcast.extractors.context import Context
from faultcast.extractors.description import Description
from faultcast.extractors.roles import role_of
from faultcast.extractors.source import Remote
from faultcast.warehouse.errors import UsageError
from faultcast.warehouse.events import Event


class Extractor(Protocol):
    """What a kind's module has. To be detected, it also has one or both of the functions that detection.py names."""

    def extract(self, source: Any, context: Context) -> Iterator[Event]:
        """Yield what changed since the context's cursor."""

    def describe(self, source: Any, context: Context) -> str | Description:
        """Look at the source briefly and say what it holds, or raise what `extract` would."""


@dataclass(frozen=True)
class Kind:
    """One kind of source. Its `name` is stored in project files, and must not change.

    `settings` are those of its section that apply to it but not to every kind.
    """

    role: str
    name: str
    module: str
    location: Literal["path", "address", "either"]
    settings: tuple[str, ...] = ()

    def load(self) -> Extractor:
        """Import the kind's module."""
        return cast(Extractor, import_module(f"{__package__}.{self.module}"))


_TABLE = ("sheet", "numeric_versions", "columns", "encoding")
_ARCHIVE = tuple(name for name in Remote.model_fields if name != "token_env")
_LIVE = (*Remote.model_fields, "since")
_FORGE = (
    *_LIVE,
    *"defect_labels ignored_labels label_history version_from version_label version_in_body product_names".split(),
)

# Detection tries a role's kinds in this order.
KINDS = (
    Kind("tracker", "bugzilla", "trackers.bugzilla.rest", "address", (*_LIVE, "bearer_token")),
    Kind("tracker", "jira", "trackers.jira.api", "address", _LIVE),
    # Gitea's API would pass for GitHub's.
    Kind("tracker", "gitea", "trackers.forges.gitea", "address", _FORGE),
    Kind("tracker", "gitlab", "trackers.forges.gitlab", "address", _FORGE),
    Kind("tracker", "github", "trackers.forges.github", "address", _FORGE),
    Kind("tracker", "bugzilla-classic", "trackers.bugzilla.classic", "address", _LIVE),
    Kind("tracker", "gnatsweb", "trackers.gnats.gnatsweb", "address", (*_LIVE, "release_from", "user")),
    Kind(
        "tracker",
        "gnats-pages",
        "trackers.gnats.numbered",
        "address",
        (*_LIVE, "release_from", "first_number", "longest_gap"),
    ),
    Kind("tracker", "bugzilla-xml", "trackers.bugzilla.saved", "path", ("encoding",)),
    Kind("tracker", "gnats", "trackers.gnats.saved", "path", ("release_from",)),
    Kind("tracker", "file", "files.tracker", "path", (*_TABLE, "defect_labels", "ignored_labels")),
    Kind("releases", "file", "files.releases", "path", _TABLE),
    Kind("counts", "file", "files.counts", "path", _TABLE),
    Kind("usage", "file", "files.usage", "path", _TABLE),
    Kind("repo", "cvs", "vcs.cvs_history", "path"),
    Kind("repo", "git", "vcs.history", "either"),
    Kind("mail", "hyperkitty", "mail.hyperkitty", "address", _ARCHIVE),
    Kind("mail", "ponymail", "mail.ponymail", "address", _ARCHIVE),
    Kind("mail", "marc", "mail.marc", "address", _ARCHIVE),
    Kind("mail", "public-inbox", "mail.public_inbox", "either", _ARCHIVE),
    Kind("mail", "mhonarc", "mail.mhonarc", "address", _ARCHIVE),
    Kind("mail", "pipermail", "mail.pipermail", "address", _ARCHIVE),
    Kind("mail", "file", "mail.files", "path"),
)


FORGES = tuple(kind.name for kind in KINDS if kind.settings == _FORGE)


def kinds_of(name: str) -> list[Kind]:
    """Return the kinds that a source of this section's name may be."""
    return [kind for kind in KINDS if kind.role == role_of(name)]


def extractor(name: str, kind_name: str) -> Extractor:
    """Return the module that reads one source."""
    kinds = {kind.name: kind for kind in kinds_of(name)}
    if kind_name not in kinds:
        raise UsageError(f"{name}.kind is {kind_name!r}, which is none of: {', '.join(sorted(kinds))}.")
    return kinds[kind_name].load()


def setting_applies(setting: str, kind_name: str) -> bool:
    """Say whether a new project file should show this setting for this kind of source."""
    users = {kind.name for kind in KINDS if setting in kind.settings}
    return not users or kind_name in users
