"""Reads a project file, and names what is wrong with it."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.registry import settings_of
from faultcast.extractors.source import Source, is_remote
from faultcast.extractors.source_roles import ROLES
from faultcast.extractors.text import open_text
from faultcast.settings.home import Home
from faultcast.settings.sections import Project

MAX_CHARACTERS = 1 << 20

AnySource = TypeVar("AnySource", bound=Source)


def load_project(home: Home, name: str) -> Project:
    """Read and check a project's settings."""
    path = home.project_file(home.existing(name))
    return validate_project(parse_project_file(path)[1], str(path))


def parse_project_file(path: Path) -> tuple[str, dict[str, Any]]:
    """Return a project file's text and its values, unchecked."""
    try:
        with open_text(path) as file:
            text = file.read(MAX_CHARACTERS + 1).replace("\r\n", "\n").replace("\r", "\n")
        if len(text) > MAX_CHARACTERS:
            raise FaultcastError(f"it is over {MAX_CHARACTERS >> 20} MB")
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


def with_absolute_path(home: Home, source: AnySource) -> AnySource:
    """Return the source with its path made absolute."""
    if is_remote(source.location):
        return source
    path = (home.stands_in_for or home.root) / Path(source.location).expanduser()
    return source.model_copy(update={"location": str(path)})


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
