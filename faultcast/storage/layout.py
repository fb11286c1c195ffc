"""Every kind of file that a home has, declared once: where it is, and how a bucket keeps it.

A file that is of none of these kinds cannot be stored in a bucket, and the attempt fails with its name.
"""

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

# The owner of the files that belong to no project.
HOME = "_home"
# Where a checkout notes what it has read from its bucket.
CHECKOUT_STATE = ".checkout"


class Keeping(Enum):
    """How a bucket keeps a kind of file."""

    # Its text is in its owner's catalogue, and so comes with that.
    IN_CATALOGUE = auto()
    # It is an object of its own, which its owner's catalogue lists.
    AS_OBJECT = auto()
    # It is a plain object under its own name, which people may edit.
    AS_SETTINGS = auto()
    # It is not kept: it is of no use after its process ends.
    NOT_AT_ALL = auto()


class Merging(Enum):
    """What happens when two runs both change a file."""

    CONFLICT = auto()
    EITHER_WILL_DO = auto()
    APPEND = auto()


@dataclass(frozen=True)
class Place:
    """A kind of file. In its `pattern`, {project} stands for its owner, * for any name and ** for any path.

    One that `has_plain_copy` is also kept under its own name, for other programs.
    """

    pattern: str
    keeping: Keeping = Keeping.AS_OBJECT
    merging: Merging = Merging.CONFLICT
    has_plain_copy: bool = False

    def of(self, project: str = "") -> str:
        """Return the path from the home of a project's file, or of the folder of all its files of this kind."""
        return self.pattern.partition("/*")[0].format(project=project)

    @cached_property
    def expression(self) -> re.Pattern[str]:
        """The pattern as a regular expression, whose group `project` is the owner."""
        meanings = {"{project}": "(?P<project>[^/]+)", "**/": "(?:.*/)?", "**": ".+", "*": "[^/]*"}
        parts = re.split(r"(\{project\}|\*\*/|\*\*|\*)", self.pattern)
        return re.compile("".join(meanings.get(part, re.escape(part)) for part in parts), re.DOTALL)


_SMALL, _EITHER = Keeping.IN_CATALOGUE, Merging.EITHER_WILL_DO
_LOCKS = ("lake/_locks/**", "outbox/*.lock", "exports/*.lock", "cache/**/*.lock")
_TEMPORARY = (*_LOCKS, f"{CHECKOUT_STATE}/**", "lake/_scratch/**", "**/.*.tmp", "**/.*.tmp/**")

# While this file is there, the home refuses commands with its text: it has moved, or is a copy that is not whole.
CLOSED = Place("CLOSED.txt", _SMALL)
SETTINGS = Place("projects/{project}.toml", Keeping.AS_SETTINGS)
SALT = Place("lake/_salts/{project}", _SMALL)
MANIFEST = Place("lake/_manifests/{project}/*", _SMALL)
BATCH = Place("lake/*/project={project}/*.parquet")
TRASH = Place("trash/{project}/**")
OUTBOX = Place("outbox/{project}.json", _SMALL)
REPORT = Place("reports/{project}.html", merging=_EITHER, has_plain_copy=True)
EXPORTS = Place("exports/*", merging=_EITHER)
FITS = Place("cache/fits/{project}.txt", merging=_EITHER)
REPLAYS = Place("cache/replays/{project}/**", merging=_EITHER)
MIRRORS = Place("cache/projects/{project}/**", merging=_EITHER)
ORIGINS = Place("lake/_origins/{project}", _SMALL, _EITHER)
# The first that matches a file counts.
PLACES = (
    *(Place(pattern, Keeping.NOT_AT_ALL) for pattern in _TEMPORARY),
    *(CLOSED, SETTINGS, SALT, OUTBOX, REPORT, EXPORTS, FITS, REPLAYS, MIRRORS, ORIGINS, BATCH),
    Place("lake/_manifests/{project}/report.json", _SMALL, _EITHER),
    Place("lake/_manifest_copies/{project}/report.json", _SMALL, _EITHER),
    MANIFEST,
    Place("lake/_manifest_copies/{project}/*", _SMALL),
    Place("lake/_steps/{project}/*", _SMALL, Merging.APPEND),
    Place("trash/{project}/*/entry.json", _SMALL),
    TRASH,
    Place("lake/id", _SMALL, _EITHER),
    Place("lake/format.json", _SMALL, _EITHER),
    Place("lake/published.json"),
    Place("warehouse.duckdb", has_plain_copy=True),
    # The rest of the cache, which is safe to delete.
    Place("cache/**", Keeping.NOT_AT_ALL),
)


def locate(file: str, index_name: str = "") -> tuple[Place, str] | None:
    """Return a file's kind, and its project or HOME; or None if the home has no such kind, as for a user's own file.

    `index_name` is that of the page which lists the projects, and which lies among their reports.
    """
    for place in PLACES:
        if found := place.expression.fullmatch(file):
            is_index = place is REPORT and file in {f"reports/{index_name}", "reports/_index.html"}
            return place, HOME if is_index else found.groupdict().get("project", HOME)
    return None


def place_of(file: str) -> Place:
    """Return the kind of a file that a catalogue lists. One of an unknown kind is taken for an object."""
    found = locate(file)
    return found[0] if found else Place(file)


def is_faultcasts(path: str) -> bool:
    """Say whether a file or folder lies where faultcast keeps its own, and so is no source."""
    return path.partition("/")[0] in {place.pattern.partition("/")[0] for place in PLACES}
