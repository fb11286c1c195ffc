"""Reads a project file, and names what is wrong with it."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from faultcast.base.addresses import shown
from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.registry import kind_named, kinds_of, settings_of
from faultcast.extractors.source import Source, is_remote
from faultcast.extractors.source_roles import ROLES
from faultcast.extractors.text import open_text
from faultcast.settings.salt import stored_salt
from faultcast.settings.sections import Project
from faultcast.storage.home import Home
from faultcast.storage.source_files import source_files

MAX_CHARACTERS = 1 << 20
# tomllib's time grows with the square of a key's parts.
MAX_KEY_PARTS = 32
_LONG_KEY = rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{MAX_KEY_PARTS}}}"""

AnySource = TypeVar("AnySource", bound=Source)


def load_project(home: Home, name: str) -> Project:
    """Read and check a project's settings, with those that all projects share. One that never ran may have no salt."""
    path = home.project_file(home.existing(name))
    values = parse_project_file(path)[1]
    if "salt" not in values and (salt := stored_salt(home, name)):
        values["salt"] = salt
    where = f"{path}, with {home.defaults_file.name}" if home.defaults_file.exists() else str(path)
    return validate_project(with_defaults(home, values), where)


def with_defaults(home: Home, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return a project's values over the shared ones. A source takes those that its kind has, and none is added."""
    merged = dict(values)
    for section, shared in shared_settings(home).items():
        own = values.get(section, {})
        if not (isinstance(shared, dict) and isinstance(own, dict)):
            merged.setdefault(section, shared)
        elif section not in ROLES:
            merged[section] = shared | own
        elif own and ROLES[section].repeats:
            merged[section] = {name: _source_over(section, shared, each) for name, each in own.items()}
        elif own:
            merged[section] = _source_over(section, shared, own)
    return merged


def shared_settings(home: Home) -> dict[str, Any]:
    """Return the values of projects/_defaults.toml. Raises UsageError if it has one that no project could use."""
    if not (path := home.defaults_file).exists():
        return {}
    values = parse_project_file(path)[1]
    own = sorted(values.keys() & {"salt", "demo"})
    for role in values.keys() & ROLES.keys():
        if not isinstance(values[role], dict):
            raise UsageError(f"{path}: {role} must be a section.")
        own += [f"{role}.{name}" for name in values[role].keys() & {"location", "kind", "product"}]
        if "token_env" in values[role]:
            raise UsageError(
                f"{path}: {role}.token_env would send one server's token to every server. Move it to the projects' own "
                "files, or name the variable after its host, as in FAULTCAST_TOKEN_BUGS_EXAMPLE_ORG."
            )
        for name in values[role].keys() - fields_of(role).keys():
            raise UsageError(f"{path}: {role}.{name} is not a setting{_suggestion((role, name))}.")
    if own:
        raise UsageError(f"{path}: each project has its own {', '.join(own)}, which cannot be shared.")
    return values


def _source_over(role: str, shared: Mapping[str, Any], own: Any) -> Any:
    with suppress(UsageError, AttributeError):
        known = kind_named(role, str(own.get("kind", ROLES[role].default_kind))).settings.model_fields
        return {name: value for name, value in shared.items() if name in known} | own
    return own


def parse_project_file(path: Path) -> tuple[str, dict[str, Any]]:
    """Return a project file's text and its values, unchecked."""
    try:
        with open_text(path) as file:
            text = file.read(MAX_CHARACTERS + 1).replace("\r\n", "\n").replace("\r", "\n")
        if len(text) > MAX_CHARACTERS:
            raise FaultcastError(f"it is over {MAX_CHARACTERS >> 20} MB")
        if re.search(_LONG_KEY, text):
            raise FaultcastError(f"a key has over {MAX_KEY_PARTS} parts")
        return text, tomllib.loads(text)
    except (tomllib.TOMLDecodeError, FaultcastError, RecursionError) as error:
        raise UsageError(f"{path} is not valid TOML: {error}") from None


def validate_project(values: Mapping[str, Any], where: str) -> Project:
    """Return the values as a project's settings. An error starts with `where`, and names each wrong setting."""
    with explained(where):
        return Project.model_validate(values)


@contextmanager
def explained(where: str) -> Iterator[None]:
    """Turn pydantic's complaints into one UsageError, which starts with `where`."""
    try:
        yield
    except ValidationError as error:
        raise UsageError(f"{where}: {'; '.join(map(_explain, error.errors()))}.") from None


@contextmanager
def at_hand(home: Home, source: AnySource) -> Iterator[AnySource]:
    """Give the source as its reader takes it: at its server's address, or at an absolute path on this disk."""
    if is_remote(source.location):
        yield source
        return
    with source_files(home, source.location).at_hand() as path:
        try:
            yield source.model_copy(update={"location": str(path)})
        except FaultcastError as error:
            error.args = (shown(error),)
            raise


def section_of(model: type[BaseModel], name: str) -> type[BaseModel] | None:
    """Return the model of a field that is a section, or None for a plain setting."""
    annotation = model.model_fields[name].annotation
    kinds = (annotation, *get_args(annotation))
    return next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)), None)


def fields_of(section: str) -> dict[str, FieldInfo]:
    """Return the settings that a section of the project file may have. A source's are those of all its kinds."""
    if section in ROLES:
        return settings_of(section)
    model = section_of(Project, section)
    return model.model_fields if model else {}


def _explain(error: ErrorDetails) -> str:
    name = ".".join(map(str, error["loc"]))
    role, setting = (error["loc"][0], error["loc"][-1]) if error["loc"] else ("", "")
    if error["type"] == "extra_forbidden" and role in ROLES and setting in settings_of(str(role)):
        kinds = ", ".join(kind.name for kind in kinds_of(str(role)) if setting in kind.settings.model_fields)
        return f"{name} is no setting of this kind of source, but only of: {kinds}. Leave it out"
    if error["type"] == "extra_forbidden":
        return f"{name} is not a setting{_suggestion(error['loc'])}"
    if error["type"] == "string_type" and isinstance(error["input"], int | float):
        return f"{name} must be in quotes, or 1.10 would be read as 1.1"
    if error["type"] == "string_type" and isinstance(error["input"], dict):
        return f"{name} must be text; put a key that has a dot in quotes"
    return f"{name}: {error['msg'].removeprefix('Value error, ')}"


def _suggestion(place: Sequence[str | int]) -> str:
    names = list(Project.model_fields)
    for section in Project.model_fields:
        names += [f"{section}.{name}" for name in fields_of(section)]
    typed = ".".join(dict.fromkeys(map(str, (place[0], place[-1]))))
    in_another_section = [name for name in names if name.rpartition(".")[2] == place[-1]]
    nearest = in_another_section or get_close_matches(typed.lower(), names, 1, cutoff=0.4)
    return f" (the nearest is {nearest[0]})" if nearest else ""
