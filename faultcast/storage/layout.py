"""Every kind of file that a home has, declared once: where it is, and how a bucket keeps it.

A file that is of none of these kinds cannot be stored in a bucket, and the attempt fails with its name.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from pathlib import Path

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
    """A kind of file. In its `pattern`, {project} is its owner, {hash} a hash, * any name and ** any path.

    One that `has_plain_copy` is also kept under its own name, for other programs.
    """

    pattern: str
    keeping: Keeping = Keeping.AS_OBJECT
    merging: Merging = Merging.CONFLICT
    has_plain_copy: bool = False

    def of(self, project: str = "") -> str:
        """Return the path from the home of a project's file, or of the folder of all its files of this kind."""
        return re.split(r"/\*|/\{hash", self.pattern)[0].format(project=project)

    @cached_property
    def expression(self) -> re.Pattern[str]:
        """The pattern as a regular expression, whose group `project` is the owner."""
        meanings = {"{project}": "(?P<project>[^/]+)", "**/": "(?:.*/)?", "**": ".+", "*": "[^/]*"}
        meanings["{hash}"] = "[0-9a-f]{16}"
        parts = re.split(r"(\{\w+\}|\*\*/|\*\*|\*)", self.pattern)
        return re.compile("".join(meanings.get(part, re.escape(part)) for part in parts), re.DOTALL)


_SMALL, _EITHER = Keeping.IN_CATALOGUE, Merging.EITHER_WILL_DO
_LOCKS = ("lake/_locks/**", "outbox/*.lock", "exports/*.lock", "cache/**/*.lock")
_TEMPORARY = (*_LOCKS, f"{CHECKOUT_STATE}/**", "lake/_scratch/**", "**/.*.tmp", "**/.*.tmp/**")

# While this file is there, the home refuses commands with its text: it has moved, or is a copy that is not whole.
CLOSED = Place("CLOSED.txt", _SMALL)
REMOVED = Place("lake/removed.jsonl", _SMALL, Merging.APPEND)
SETTINGS = Place("projects/{project}.toml", Keeping.AS_SETTINGS)
SALT = Place("lake/_salts/{project}", _SMALL)
SPARE_SALT = Place("lake/_manifest_copies/{project}/salt", _SMALL)
MANIFEST = Place("lake/_manifests/{project}/*", _SMALL)
BATCH = Place("lake/*/project={project}/*.parquet")
TRASH = Place("trash/{project}/**")
OUTBOX = Place("outbox/{project}.json", _SMALL)
REPORT = Place("reports/{project}.html", merging=_EITHER, has_plain_copy=True)
# Not any name will do: a user may well keep a tracker's exports in a folder of that name.
EXPORTS = Place("exports/{hash}.*", merging=_EITHER)
# The examples' sources, which faultcast itself writes.
DEMOS = tuple(Place(f"demo/{name}/**", merging=_EITHER) for name in ("jquery", "example"))
FITS = Place("cache/fits/{project}.txt", merging=_EITHER)
REPLAYS = Place("cache/replays/{project}/**", merging=_EITHER)
MIRRORS = Place("cache/projects/{project}/**", merging=_EITHER)
# Where the sources under sources/ were copied from. Only format 3 wrote it.
ORIGINS = Place("lake/_origins/{project}", _SMALL, _EITHER)
# The first that matches a file counts.
PLACES = (
    *(Place(pattern, Keeping.NOT_AT_ALL) for pattern in _TEMPORARY),
    *(CLOSED, REMOVED, SETTINGS, SALT, OUTBOX, REPORT, EXPORTS, FITS, REPLAYS, MIRRORS, ORIGINS, BATCH, *DEMOS),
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


def make_git_folders(root: Path, files: Iterable[str]) -> None:
    """Make the folders that git needs even when they are empty, after files came from a bucket, which has none."""
    for folder in ((root / file).parent for file in files if file.endswith("/HEAD")):
        for needed in ("refs", "objects") if (folder / "config").exists() else ():
            (folder / needed).mkdir(exist_ok=True)
