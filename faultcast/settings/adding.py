"""Creates a project, or gives an existing one more sources."""

import copy
import re
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from faultcast.extractors.context import Context
from faultcast.extractors.credentials import has_credentials
from faultcast.extractors.detection import detect
from faultcast.extractors.registry import extractor
from faultcast.extractors.roles import ROLES, role_of
from faultcast.extractors.source import is_remote
from faultcast.settings import reading, writing
from faultcast.settings.home import Home
from faultcast.warehouse import atomic
from faultcast.warehouse.errors import FaultcastError, TransientError, UsageError


def add(
    home: Home, name: str, sources: Mapping[str, Mapping[str, Any]], token: str | None = None, **settings: Any
) -> dict[str, str]:
    """Write the project file, if every source can be read. Return what was found in each.

    `sources` holds each source's settings by its role, with mail.1, mail.2 for several lists.
    `settings` go into a new file only.
    """
    path = home.project_file(name)
    home.lake()
    if clash := [other for other in home.projects() if other != name and other.lower() == name.lower()]:
        raise UsageError(f"{name!r} differs from the project {clash[0]!r} only in letter case. Choose another name.")
    text, stored = reading.parse_project_file(path) if path.exists() else ("", {})
    if not text or stored.get("demo"):
        text, stored = "", {"salt": stored.get("salt") or secrets.token_hex(16), **settings}
    given = {
        role: {**values, "location": _relative_to_home(home, values["location"])} for role, values in sources.items()
    }
    given = dict(_name_mail_sections(given, stored.get("mail", {})))
    where, found = str(path) if text else "The options are wrong", {}

    def merged() -> dict[str, Any]:
        whole = copy.deepcopy(stored)
        for role, values in given.items():
            section = whole
            for part in role.split("."):
                section = section.setdefault(part, {})
            section.update(values)
        return whole

    for role, values in given.items():
        project = reading.validate_project(merged(), where)
        context = Context(f"{name} {role}", project.salt, token=token if role == "tracker" else None)
        with _as_usage_error(role):
            if "kind" not in values:
                values |= detect(role, reading.with_absolute_path(home, project.sources()[role]), context)
            source = reading.validate_project(merged(), where).sources()[role]
            found[role] = extractor(role, source.kind).describe(reading.with_absolute_path(home, source), context)
    atomic.write_text(path, writing.update(text, given) if text else writing.render(stored, given))
    return found


def source_sections(given: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Return what `add` takes, from a location or a section's settings for each role. Other keys are ignored."""
    sources = {}
    for role, declared in ROLES.items():
        source = given.get(role)
        if not declared.repeats:
            sources[role] = source
        else:
            several = [source] if isinstance(source, str | Path | Mapping) else source or ()
            sources |= {f"{role}.{number}": each for number, each in enumerate(several)}
    return {name: _section(name, source) for name, source in sources.items() if source}


def _section(role: str, source: Any) -> dict[str, Any]:
    section = dict(source) if isinstance(source, Mapping) else {"location": source}
    if "location" not in section:
        raise UsageError(f"The settings of {role} need a location.")
    return section | {"location": str(section["location"])}


def _name_mail_sections(
    given: Mapping[str, dict[str, Any]], stored: Mapping[str, Any]
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each source whose role is mail gets a section of its own, or the one that it had."""
    sections = {archive.get("location"): name for name, archive in stored.items()}
    for role, values in given.items():
        if role_of(role) != "mail":
            yield role, values
            continue
        from faultcast.extractors.mail.list_names import list_name

        if values["location"] not in sections:
            values = {"list": "mail" if has_credentials(values["location"]) else list_name(values["location"])} | values
            stem = re.sub(r"[^A-Za-z0-9_-]+", "-", values["list"])[:70]
            names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
            sections[values["location"]] = next(name for name in names if name not in sections.values())
        yield f"mail.{sections[values['location']]}", values


@contextmanager
def _as_usage_error(role: str) -> Iterator[None]:
    try:
        yield
    except TransientError:
        raise
    except FaultcastError as error:
        raise UsageError(f"--{role_of(role)}: {error}") from error


def _relative_to_home(home: Home, location: str) -> str:
    """Return a location as it is stored: relative if it is inside the home, so that it moves with it."""
    if is_remote(location) or has_credentials(location):
        # One with a login is refused when it is validated, in words that do not repeat it.
        return location
    if location.startswith((":", "-")) or re.match(r"\w+::", location):
        raise UsageError(
            f"{location!r} is not an address or a path. Copy a remote CVS repository here with rsync first."
        )
    path = Path(location).expanduser().absolute()
    # The last part may be a link such as latest.csv, which must be followed anew each night.
    path = path.parent.resolve() / path.name
    return str(path.relative_to(home.root) if path.is_relative_to(home.root) else path)
