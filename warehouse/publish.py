"""Decides when warehouse.duckdb must be built again, and remembers what it was built from."""

import json
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from faultcast.warehouse import atomic
from faultcast.warehouse.build import build
from faultcast.warehouse.lake import Lake
from faultcast.warehouse.manifest import fingerprint
from faultcast.warehouse.project_health import Contents, read_contents
from faultcast.warehouse.schema import published_tables, views

_RECEIPT = "published.json"


@dataclass(frozen=True)
class Publication:
    """What a publish did.

    `problems` says, for each project that kept its last published rows, why.
    """

    changed: bool
    problems: dict[str, str]


def publish(lake: Lake, projects: Callable[[], Sequence[str]], path: Path, *, force: bool = False) -> Publication:
    """Build the warehouse if any project has changed. One project's damage does not stop the others.

    `projects` is asked under the lock, so that of two runs the one that publishes last has seen the most.
    """
    with lake.publishing(), ExitStack() as in_use:
        contents = []
        for project in projects():
            in_use.enter_context(lake.in_use(project))
            contents.append(read_contents(lake, project))
        if changed := force or not _matches(lake, _versions(contents), path):
            contents = build(lake, contents, path)
            atomic.write_text(lake.root / _RECEIPT, _receipt(_versions(contents), path))
        return Publication(changed, {each.project: each.problem for each in contents if each.problem})


def published_state(lake: Lake) -> str:
    """Return a hash that changes whenever the warehouse does."""
    receipt = lake.root / _RECEIPT
    return fingerprint(receipt.exists() and receipt.read_bytes())


def is_current(lake: Lake, projects: Sequence[str], path: Path) -> bool:
    """Say whether the warehouse has what the lake has."""
    return _matches(lake, {project: version_in_lake(lake, project) for project in projects}, path)


def version_in_lake(lake: Lake, project: str) -> str:
    """Return what `published_version` will be after the next publish."""
    return _versions([read_contents(lake, project)])[project]


def published_version(lake: Lake, project: str) -> str | None:
    """Return a hash that changes whenever the project's published rows do. Ask before opening the warehouse."""
    try:
        return str(json.loads((lake.root / _RECEIPT).read_bytes())["inputs"][project])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _versions(contents: Sequence[Contents]) -> dict[str, str]:
    return {each.project: fingerprint(each, _declarations()) for each in contents}


@cache
def _declarations() -> str:
    return fingerprint(published_tables(), views())


def _matches(lake: Lake, inputs: dict[str, str], path: Path) -> bool:
    receipt = lake.root / _RECEIPT
    return path.exists() and receipt.exists() and receipt.read_bytes() == _receipt(inputs, path).encode()


def _receipt(inputs: dict[str, str], path: Path) -> str:
    """Names the file as well as its inputs, so that one changed by hand is built again."""
    status = path.stat()
    return json.dumps({"inputs": inputs, "size": status.st_size, "modified": status.st_mtime_ns})
