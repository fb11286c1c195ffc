"""Creates a project, or gives an existing one more sources."""

import copy
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce
from itertools import count
from operator import getitem
from pathlib import Path
from typing import Any

from faultcast.base import atomic
from faultcast.base.errors import FaultcastError, TransientError, UsageError
from faultcast.extractors.context import Context, TokenOf, no_token
from faultcast.extractors.credentials import has_credentials
from faultcast.extractors.description import Description
from faultcast.extractors.detection import detect
from faultcast.extractors.registry import kind_named, settings_of
from faultcast.extractors.source import is_remote, site_of
from faultcast.extractors.source_roles import ROLES, role_of
from faultcast.extractors.vcs.tags import release_naming
from faultcast.settings import reading, writing
from faultcast.settings.add_options import OF_SEVERAL_SOURCES
from faultcast.settings.label_guesses import propose_labels
from faultcast.settings.salt import keep_salt, new_salt, stored_salt
from faultcast.settings.sections import Project
from faultcast.storage.home import Home


class Found(dict[str, str]):
    """What was found in each source, in words. `samples` has the records that were looked at."""

    def __init__(self, described: Mapping[str, Description]) -> None:
        super().__init__({role: each.text for role, each in described.items()})
        self.samples = {role: each.sample for role, each in described.items() if each.sample}


def add(
    home: Home, name: str, sources: Mapping[str, Mapping[str, Any]], token_of: TokenOf = no_token, **settings: Any
) -> Found:
    """Write the project file, if every source can be read. Return what was found in each.

    `sources` holds each source's settings by its role, with mail.1, mail.2 for several lists.
    `settings` go into a new file only.
    """
    draft = _Draft(home, name, sources, settings)
    for role in list(draft.given):
        draft.examine(role, token_of)
    return draft.write()


def add_address(home: Home, address: str, sources: Mapping[str, Mapping[str, Any]]) -> tuple[str, Found]:
    """Add a repository on a forge, with its issues, releases and code. Return its name, and what was found.

    `sources` is as for `add`, with the address as the tracker's location.
    """
    from faultcast.settings import forge_project

    address = forge_project.web_address(address)
    name = forge_project.project_name(address)
    return name, add_repository(home, name, {**sources, "tracker": {**sources.get("tracker", {}), "location": address}})


def add_repository(home: Home, name: str, sources: Mapping[str, Mapping[str, Any]]) -> Found:
    """Add a project whose tracker is on a forge, with the code that is beside it."""
    from faultcast.settings import forge_project

    draft, address = _Draft(home, name, sources, {}), sources["tracker"]["location"]
    described = {role: draft.examine(role) for role in list(draft.given)}
    tracker = draft.project().tracker
    if not tracker or not tracker.traits().is_forge:
        raise UsageError(f"{address} is not on a forge. Name the project: faultcast add NAME --tracker {address}")
    if "tracker" in draft.stored and not draft.has_same_tracker():
        raise UsageError(
            f"There is already a project {name!r}, with another tracker. "
            f"Choose a name: faultcast add NAME --tracker {address} --repo {address}"
        )
    code = {}
    if not draft.project().repo:
        code["repo"] = _add_code(draft, forge_project.clone_addresses(tracker, described["tracker"].clone_url))
    found = draft.write()
    found.update(code)
    return found


def _add_code(draft: "_Draft", addresses: Iterable[str]) -> str:
    """Add the first of these repositories that can be read. Issues and releases are of use without one."""
    causes = []
    for address in addresses:
        draft.given["repo"] = {"location": address, "kind": "git"}
        try:
            return draft.examine("repo").text
        except FaultcastError as error:
            causes.append(str(error).removeprefix("--repo: "))
    del draft.given["repo"]
    return (
        f"left out, so there are no tags and no hotspots. Add it with `faultcast add {draft.name} --repo ADDRESS`. "
        f"It could not be read: {causes[0]}"
    )


class _Draft:
    """A project file in the making: what it has `stored`, and the sources `given` now, by their sections' names."""

    def __init__(
        self, home: Home, name: str, sources: Mapping[str, Mapping[str, Any]], settings: Mapping[str, Any]
    ) -> None:
        self._home, self.name, self._path = home, name, home.project_file(name)
        home.lake()
        if clash := [other for other in home.projects() if other != name and other.lower() == name.lower()]:
            raise UsageError(
                f"{name!r} differs from the project {clash[0]!r} only in letter case. Choose another name."
            )
        self._text, self.stored = reading.parse_project_file(self._path) if self._path.exists() else ("", {})
        self._salt = self.stored.get("salt") or stored_salt(home, name) or new_salt(home, name)
        if not self._text or self.stored.get("demo"):
            self._text, self.stored = "", dict(settings)
        located = {
            role: {**each, "location": _relative_to_home(home, each["location"])} for role, each in sources.items()
        }
        self.given = dict(_name_mail_sections(located, self.stored.get("mail", {})))
        self._described: dict[str, Description] = {}

    def project(self) -> Project:
        """Return the settings as they would be. Raises UsageError if they are wrong."""
        values = reading.with_defaults(self._home, self._values()) | {"salt": self._salt}
        return reading.validate_project(values, str(self._path) if self._text else "The options are wrong")

    def _section(self, role: str) -> dict[str, Any]:
        return reduce(getitem, role.split("."), self._values())

    def _values(self) -> dict[str, Any]:
        whole = copy.deepcopy(self.stored)
        for role, values in self.given.items():
            section = whole
            for part in role.split("."):
                section = section.setdefault(part, {})
            outdated = self._outdated(role, section, values)
            section.update(values)
            for name in outdated:
                del section[name]
        return whole

    @staticmethod
    def _outdated(role: str, stored: Mapping[str, Any], given: Mapping[str, Any]) -> list[str]:
        """Return a section's settings that only other kinds of source have, and a token that is another server's.

        They come from an option that is given to every file, or from the source that this one replaces.
        """
        section = {**stored, **given}
        has_moved = site_of(str(stored.get("location"))) != site_of(section["location"])
        own = kind_named(role, section.get("kind", ROLES[role_of(role)].default_kind)).settings.model_fields
        of_other_kinds = [name for name in section if name not in own and name in settings_of(role_of(role))]
        return of_other_kinds + ["token_env"] * (has_moved and "token_env" in stored.keys() - given.keys())

    def _drop_outdated_settings(self, found: Found) -> dict[str, list[str]]:
        """Take them out of the sources given, say so, and return them by source."""
        dropped = {}
        for role, given in self.given.items():
            stored = reduce(lambda section, part: section.get(part, {}), role.split("."), self.stored)
            dropped[role] = self._outdated(role, stored, given)
            self.given[role] = {name: value for name, value in given.items() if name not in dropped[role]}
            if named := [name for name in dropped[role] if name in stored or name not in OF_SEVERAL_SOURCES]:
                found[role] += f"\n  Left out, as meant for another server or kind of source: {', '.join(named)}."
        return dropped

    def examine(self, role: str, token_of: TokenOf = no_token) -> Description:
        """Look at a source, and take up its kind and the settings that it suggests."""
        self._described[role] = self._examined(role, token_of)
        return self._described[role]

    def _examined(self, role: str, token_of: TokenOf) -> Description:
        source = self.project().sources()[role]
        token, request_times = token_of(role, source.location), self._home.request_times
        context = Context(f"{self.name} {role}", self._salt, token=token, is_interactive=True)
        if self._home.root.is_dir():
            context = replace(context, request_times=request_times)
        with _as_usage_error(role), reading.at_hand(self._home, source) as readable:
            place = {"location": readable.location}
            if "kind" not in self.given[role]:
                with reading.explained("The options are wrong"):
                    self.given[role] |= detect(role, self._section(role) | self.given[role] | place, context)
                source = self.project().sources()[role]
            readable = source if is_remote(source.location) else source.model_copy(update=place)
            found = kind_named(role, source.kind).load().describe(readable, context)
        if isinstance(found, str):
            return Description(found)
        notes = []
        # A tracker that is already followed keeps its rules, so that its figures keep their meaning.
        if not self.has_same_tracker():
            shared = reading.shared_settings(self._home).get(role_of(role), {})
            self.given[role] |= {key: value for key, value in found.source_settings.items() if key not in shared}
        elif found.source_settings:
            notes.append(
                f"The project keeps its settings; a new one would get {_as_settings(role, found.source_settings)}."
            )
        return replace(found, text="\n  ".join([found.text, *notes]))

    def _version_settings(self) -> dict[str, str]:
        """Return what new sources suggest for [versions]. A forge's own list of tags is only their first page."""
        tracker, releases, repo = (
            self._described.get(role, Description("")) for role in ("tracker", "releases", "repo")
        )
        if self.stored.keys() & {"tracker", "counts"} or not self._described.keys() & {"tracker", "repo"}:
            return {}
        suggested = dict(tracker.version_settings)
        if tracker.is_dated_by_tags and repo.versions:
            suggested = {key: suggested[key] for key in suggested.keys() & {"unnamed"}} | release_naming(repo.versions)
        if naming := releases.version_settings or repo.version_settings:
            suggested = {key: suggested[key] for key in suggested.keys() & {"unnamed"}} | dict(naming)
        chosen = reading.with_defaults(self._home, self.stored).get("versions", {})
        return {key: value for key, value in suggested.items() if key not in chosen}

    def has_same_tracker(self) -> bool:
        """Say whether the tracker given is the one that the project has."""
        old, new = (each.get("tracker", {}) for each in (self.stored, self.given))
        return all(
            str(old.get(key)).casefold() == str((old | new).get(key)).casefold() for key in ("location", "product")
        )

    def write(self) -> Found:
        """Write the file, and return what was found in each source."""
        found = Found(self._described)
        dropped = self._drop_outdated_settings(found)
        rules: dict[str, Mapping[str, Any]] = {"versions": self._version_settings()}
        if rules["versions"]:
            role = "tracker" if "tracker" in found else "repo"
            found[role] = "\n  ".join([found[role], *_explained(rules["versions"])])
        # Labels are judged last, since any source may have shown the code's folders. Lists that are there stay.
        has_lists = reading.with_defaults(self._home, self.stored).get("labels")
        if (evidence := self._described.get("tracker", Description("")).labels) and not has_lists:
            folders = [folder for each in self._described.values() for folder in each.folders]
            rules["labels"], lines = propose_labels(evidence, folders)
            found["tracker"] = "\n  ".join([found["tracker"], *lines])
        if self._text:
            text = writing.update(
                self._text, self.given | {name: values for name, values in rules.items() if values}, dropped
            )
        else:
            merged = {name: {**self.stored.get(name, {}), **values} for name, values in rules.items()}
            text = writing.render(self.stored | merged, self.given)
        keep_salt(self._home, self.name, self._salt)
        atomic.write_text(self._path, text)
        return found


def _explained(versions: Mapping[str, str]) -> Iterator[str]:
    if "unnamed" in versions:
        yield 'A report that names no version counts for the newest release of its day: versions.unnamed = "newest".'
    if naming := {key: value for key, value in versions.items() if key != "unnamed"}:
        yield f"Its releases are not told apart as x.y, so: {_as_settings('versions', naming)}."


def _as_settings(section: str, values: Mapping[str, Any]) -> str:
    return ", ".join(f"{section}.{key} = {writing.as_toml(value)}" for key, value in values.items())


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
    if "://" in location or is_remote(location) or has_credentials(location):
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
