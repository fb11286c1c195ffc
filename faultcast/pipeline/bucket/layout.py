"""Which catalogue each of a home's files belongs to, and how it is kept there."""

import re

HOME = "_home"
# While this file is there, the home refuses commands with its text: it has moved, or is a copy that is not whole.
CLOSED = "CLOSED.txt"

_OF_A_PROJECT = re.compile(
    r"lake/(?:_manifests|_manifest_copies|_steps)/([^/]+)/[^/.][^/]*"
    r"|lake/[a-z]\w*/project=([^/]+)/[^/.][^/]*\.parquet"
    r"|lake/_(?:salts|origins)/([^/.][^/]*)"
    r"|trash/([^/]+)/[^/.].*"
    r"|cache/(?:projects|replays)/([^/]+)/.*(?<!\.lock)"
    r"|cache/fits/([^/.][^/]*)\.txt"
    r"|outbox/([^/.][^/]*)\.json"
    r"|reports/([^/._][^/]*)\.html"
)
_OF_THE_HOME = re.compile(
    rf"warehouse\.duckdb|lake/(id|format\.json|published\.json)|exports/\w+\.(json|location)|reports/_?index\.html|{CLOSED}"
)
_SMALL = re.compile(rf"lake/(_.*|id|format\.json)|outbox/.*|trash/[^/]+/[^/]+/entry\.json|{CLOSED}")
# If two runs both change one of these, either's will do.
_INTERCHANGEABLE = re.compile(
    r"cache/.*|reports/.*|exports/.*|lake/(id|format\.json|_origins/.*|_manifest(s|_copies)/[^/]+/report\.json)"
)


def owner(file: str, index_file: str) -> str | None:
    """Return the project whose catalogue lists a file, or HOME; or None for settings, sources and scratch files."""
    if file == index_file or (_OF_THE_HOME.fullmatch(file) and file != "reports/index.html"):
        return HOME
    found = _OF_A_PROJECT.fullmatch(file)
    return found[found.lastindex] if found and found.lastindex else None


def is_catalogued_folder(folder: str) -> bool:
    """Say whether a file or folder is among those that catalogues list, and so is no source."""
    return folder.partition("/")[0] in {"lake", "trash", "cache", "outbox", "reports", "exports", "warehouse.duckdb"}


def is_small(file: str) -> bool:
    """Say whether a file's text is kept in the catalogue itself, and so comes with it."""
    return bool(_SMALL.fullmatch(file))


def is_interchangeable(file: str) -> bool:
    """Say whether two runs may both change a file without a conflict."""
    return bool(_INTERCHANGEABLE.fullmatch(file))


def is_log(file: str) -> bool:
    """Say whether runs only add lines to a file."""
    return file.startswith("lake/_steps/")


def is_table(file: str) -> bool:
    """Say whether a file is one of the lake's batches."""
    return file.startswith("lake/") and file.endswith(".parquet")


def has_plain_copy(file: str) -> bool:
    """Say whether a file is also kept under its own name, for other programs."""
    return file == "warehouse.duckdb" or file.startswith("reports/")
