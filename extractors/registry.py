"""Every kind of source. A kind's module is imported only when a project needs it."""

from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal, Protocol, cast

from faultcast.base.errors import UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.description import Description
from faultcast.extractors.source import Remote
from faultcast.extractors.source_roles import role_of
from faultcast.warehouse.loading.events import Event


class Extractor(Protocol):
    """What a kind's module has. To be detected, it also has one or both of the functions that detection.py names."""

    def extract(self, source: Any, context: Context) -> Iterator[Event]:
        """Yield what changed since the context's cursor."""

    def describe(self, source: Any, context: Context) -> str | Description:
        """Look at the source briefly and say what it holds, or raise what `extract` would."""


@dataclass(frozen=True)
class SourceKind:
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
    SourceKind("tracker", "bugzilla", "trackers.bugzilla.rest", "address", (*_LIVE, "bearer_token")),
    SourceKind("tracker", "jira", "trackers.jira.api", "address", _LIVE),
    # Gitea's API would pass for GitHub's.
    SourceKind("tracker", "gitea", "trackers.forges.gitea", "address", _FORGE),
    SourceKind("tracker", "gitlab", "trackers.forges.gitlab", "address", _FORGE),
    SourceKind("tracker", "github", "trackers.forges.github", "address", _FORGE),
    SourceKind("tracker", "bugzilla-classic", "trackers.bugzilla.classic", "address", _LIVE),
    SourceKind("tracker", "gnatsweb", "trackers.gnats.gnatsweb", "address", (*_LIVE, "release_from", "user")),
    SourceKind(
        "tracker",
        "gnats-pages",
        "trackers.gnats.numbered",
        "address",
        (*_LIVE, "release_from", "first_number", "longest_gap"),
    ),
    SourceKind("tracker", "bugzilla-xml", "trackers.bugzilla.saved", "path", ("encoding",)),
    SourceKind("tracker", "gnats", "trackers.gnats.saved", "path", ("release_from",)),
    SourceKind("tracker", "file", "files.tracker", "path", (*_TABLE, "defect_labels", "ignored_labels")),
    SourceKind("releases", "file", "files.releases", "path", _TABLE),
    SourceKind("counts", "file", "files.counts", "path", _TABLE),
    SourceKind("usage", "file", "files.usage", "path", _TABLE),
    SourceKind("repo", "cvs", "vcs.cvs_commits", "path"),
    SourceKind("repo", "git", "vcs.commits", "either"),
    SourceKind("mail", "hyperkitty", "mail.hyperkitty", "address", _ARCHIVE),
    SourceKind("mail", "ponymail", "mail.ponymail", "address", _ARCHIVE),
    SourceKind("mail", "marc", "mail.marc", "address", _ARCHIVE),
    SourceKind("mail", "public-inbox", "mail.public_inbox", "either", _ARCHIVE),
    SourceKind("mail", "mhonarc", "mail.mhonarc", "address", _ARCHIVE),
    SourceKind("mail", "pipermail", "mail.pipermail", "address", _ARCHIVE),
    SourceKind("mail", "file", "mail.files", "path"),
)


FORGES = tuple(kind.name for kind in KINDS if kind.settings == _FORGE)


def kinds_of(name: str) -> list[SourceKind]:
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
