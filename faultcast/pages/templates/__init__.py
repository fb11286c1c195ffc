"""Fills the pages' templates. Every value is escaped, and a page may run no script but the one that it is given."""

import base64
import hashlib
import math
from collections.abc import Sequence
from dataclasses import is_dataclass
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

_REPORT = Path(__file__).parents[1]


def fill(template: str, scripts: Sequence[str], **values: object) -> str:
    """Return a template filled with these values. `scripts` are files in pages/; a licence becomes a comment."""
    script = "\n".join(f"/*\n{_read(name)}*/" if name.endswith("LICENSE") else _read(name) for name in scripts)
    return (
        _environment()
        .get_template(template)
        .render(
            values,
            style=Markup(_read("vendor/uPlot.min.css") + _read("templates/page.css")),
            script=Markup(script),
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )


@cache
def _read(name: str) -> str:
    return (_REPORT / name).read_text(encoding="utf-8")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_REPORT / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"kind": lambda part: type(part).__name__, "as_data": _as_data}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _as_data(value: object) -> object:
    """Return a chart as plain values, without its empty fields or digits that no one could see."""
    if is_dataclass(value):
        return {name: _as_data(each) for name, each in vars(value).items() if each is not None and each is not False}
    if isinstance(value, list | tuple):
        return [_as_data(each) for each in value]
    if isinstance(value, float):
        return None if not math.isfinite(value) else round(value) if value.is_integer() else round(value, 3)
    return value
