"""Creates a project, or gives an existing one more sources."""

import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from extractors.context import Context
from extractors.registry import detect, extractor
from faultcast.home import Home
from faultcast.settings import reading, writing
from warehouse import atomic
from warehouse.errors import FaultcastError, TransientError, UsageError


def add(home: Home, name: str, sources: Mapping[str, Mapping[str, Any]], **settings: Any) -> dict[str, str]:
    """Write the project file, if every source can be read. Return what was found in each.

    `sources` holds each source's settings by its section's name; `settings` go into a new file only.
    """
    path = home.project_file(name)
    home.lake()
    if clash := [other for other in home.projects() if other != name and other.lower() == name.lower()]:
        raise UsageError(f"{name!r} differs from the project {clash[0]!r} only in letter case. Choose another name.")
    text, stored = reading.parse(path) if path.exists() else ("", {})
    if not text or stored.get("demo"):
        text, stored = "", {"salt": stored.get("salt") or secrets.token_hex(16), **settings}
    given = {role: {**values, "location": _portable(home, values["location"])} for role, values in sources.items()}
    where, found = str(path) if text else "The options are wrong", {}

    def merged() -> dict[str, Any]:
        return stored | {role: {**stored.get(role, {}), **values} for role, values in given.items()}

    for role, values in given.items():
        project = reading.validated(merged(), where)
        context = Context(f"{name} {role}", project.salt)
        with _as_usage_error(role):
            if "kind" not in values:
                values |= detect(role, reading.located(home, project.sources()[role]), context)
            source = reading.validated(merged(), where).sources()[role]
            found[role] = extractor(role, source.kind).describe(reading.located(home, source), context)
    atomic.write_text(path, writing.update(text, given) if text else writing.render(merged()))
    return found


@contextmanager
def _as_usage_error(role: str) -> Iterator[None]:
    try:
        yield
    except TransientError:
        raise
    except FaultcastError as error:
        raise UsageError(f"--{role}: {error}") from error


def _portable(home: Home, location: str) -> str:
    """A file inside the home moves with it."""
    if "://" in location:
        return location
    path = Path(location).expanduser().absolute()
    # The last part may be a link such as latest.csv, which must be followed anew each night.
    path = path.parent.resolve() / path.name
    return str(path.relative_to(home.root) if path.is_relative_to(home.root) else path)
