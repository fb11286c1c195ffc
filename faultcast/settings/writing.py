"""Writes a project file in which every setting is explained, and those left at their defaults are commented out."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import tomlkit
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from tomlkit.items import Array

from faultcast.extractors.registry import kind_named
from faultcast.extractors.source import is_remote
from faultcast.extractors.source_roles import ROLES, role_of
from faultcast.settings.reading import section_of
from faultcast.settings.sections import Project

# A list of more characters than this gets a line for each item, so that one is easy to move.
LONG_LIST = 110


def render(settings: Mapping[str, Any], sources: Mapping[str, Mapping[str, Any]]) -> str:
    """Return a whole file. `sources` holds each source's settings by its section's name."""
    rules = [name for name, field in Project.model_fields.items() if isinstance(field.default, BaseModel)]
    sections = {**sources, **{name: settings.get(name, {}) for name in rules}}
    return "\n".join([_fields(Project, settings), *(render_section(name, values) for name, values in sections.items())])


def render_section(name: str, values: Mapping[str, Any]) -> str:
    """Return one section's text, with its comment."""
    role = ROLES.get(role_of(name))
    model = kind_named(name, values.get("kind", role.default_kind)).settings if role else section_of(Project, name)
    assert model
    return f"{_comment(section_description(role_of(name)))}[{name}]\n{_fields(model, values)}"


def update(text: str, sources: Mapping[str, Mapping[str, Any]], dropped: Mapping[str, Sequence[str]]) -> str:
    """Return an existing file with these sources set, without their `dropped` settings, and all else as it was."""
    document: Any = tomlkit.parse(text)
    added = ""
    for name, values in sources.items():
        section = document
        for part in name.split("."):
            section = None if section is None else section.get(part)
        if section is None:
            added += "\n" + render_section(name, values)
            continue
        for key, value in values.items():
            section[key] = _item(value, True)
        for key in dropped.get(name, ()):
            section.pop(key, None)
    return tomlkit.dumps(document).rstrip("\n") + "\n" + added


def section_description(name: str) -> str:
    """Return what a section is for."""
    model = section_of(Project, name)
    return Project.model_fields[name].description or (model and model.__doc__) or ""


def as_toml(value: object) -> str:
    """Return a value as TOML writes it."""
    return str(_item(value).as_string())


def plain_fields(model: type[BaseModel]) -> Iterator[tuple[str, FieldInfo]]:
    """Yield a model's settings that are not sections."""
    return ((name, field) for name, field in model.model_fields.items() if not section_of(model, name))


def _fields(model: type[BaseModel], values: Mapping[str, Any]) -> str:
    text = ""
    for name, field in plain_fields(model):
        if name == "salt" and name not in values:
            continue
        if name == "token_env" and name not in values and not is_remote(values["location"]):
            continue
        text += _comment(field.description or "")
        if name in values:
            text += f"{name} = {_item(values[name], True).as_string()}\n"
        else:
            text += f"# {name} = {as_toml(field.examples[0] if field.examples else field.default)}\n"
    return text


def _comment(text: str) -> str:
    return "".join(f"## {line}\n" for line in textwrap.wrap(text, 100))


def _item(value: object, may_wrap: bool = False) -> Any:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update(value)
        return table
    if isinstance(value, str) and "\\" in value and not re.search(r"['\x00-\x1f\x7f]", value):
        return tomlkit.string(value, literal=True)
    item = tomlkit.item(list(value) if isinstance(value, tuple) else value)
    return item.multiline(True) if may_wrap and isinstance(item, Array) and len(item.as_string()) > LONG_LIST else item
