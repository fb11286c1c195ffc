"""Lists all that a program may rely on.

Each release has a file here, named after its commit, which is never changed. `python -m tests.released.interface`
writes what has been added since to unreleased.txt. What was broken on purpose is in withdrawn.txt, and has its upgrade
step in CHANGELOG.md.
"""

import dataclasses
import inspect
import re
from enum import EnumType
from pathlib import Path

import typer

import faultcast
from faultcast import sources, steps
from faultcast.cli import app
from faultcast.extractors.registry import kinds_of
from faultcast.extractors.source_roles import ROLES
from faultcast.pipeline.admin.status import SourceStatus
from faultcast.questions import registry
from faultcast.settings.reading import fields_of
from faultcast.settings.sections import Project
from faultcast.warehouse.schema import published_tables, views

UNRELEASED = Path(__file__).with_name("unreleased.txt")
DAGS = Path(__file__).parents[2] / "dags"


def released():
    return {line for path in UNRELEASED.parent.glob("release-*.txt") for line in path.read_text().splitlines()}


def present():
    return {
        *commands(),
        *settings(),
        *tables(),
        *dags(),
        *functions(faultcast),
        *functions(steps),
        *functions(sources),
        *stored_names(),
    }


def commands():
    group = typer.main.get_command(app)
    for name, command in {"(any)": group, **group.commands}.items():
        yield f"command {name}"
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for place, argument in enumerate(arguments, 1):
            yield f"command {name} argument {place}" + (" repeats" if argument.nargs == -1 else "")
        for option in (each for each in command.params if each not in arguments):
            for flag in option.opts:
                yield f"command {name} {flag}" + ("" if option.is_flag else " VALUE")
                yield from (f"command {name} {flag} {choice}" for choice in choices(option))
    yield from (f"status field {field.name}" for field in dataclasses.fields(SourceStatus))


def choices(option):
    kind = option.type_descriptor.annotation
    return [each.value for each in kind] if isinstance(kind, EnumType) else []


def settings():
    for name in Project.model_fields:
        yield from [f"setting {name}.{field}" for field in fields_of(name)] or [f"setting {name}"]


def tables():
    for table in (*published_tables(), *views()):
        yield from (f"column {table.name}.{column.name} {column.type}" for column in table.columns)


def dags():
    """Read as text, since importing Airflow rewires logging. tests/dags runs them."""
    for path in DAGS.glob("*.py"):
        text = path.read_text()
        yield from (f"dag {name}" for name in re.findall(r"(?m)^(faultcast_\w+)\(\)$", text))
        yield from (f"dag task {name}" for name in re.findall(r"@task.*\n\s*def (\w+)", text))
        yield from (f"dag asset {name}" for name in re.findall(r'Asset\("(\w+)"', text))
        yield from (f"dag parameter {name}" for name in re.findall(r'"(\w+)": (?:Param|optional)\(', text))


def functions(module):
    for name in module.__all__:
        item, full_name = getattr(module, name), f"{module.__name__}.{name}"
        yield f"api {full_name}"
        if inspect.isfunction(item) or dataclasses.is_dataclass(item):
            parameters = inspect.signature(item).parameters.values()
            # A new parameter with no default would break every caller.
            required = [each.name for each in parameters if each.default is each.empty]
            yield f"api {full_name} requires ({', '.join(required)})"
            for place, each in enumerate(parameters, 1):
                where = "keyword" if each.kind is each.KEYWORD_ONLY else place
                parameter = re.sub(r" at 0x\w+", "", str(each.replace(annotation=each.empty)))
                yield f"api {full_name} {where} {parameter}"


def stored_names():
    yield from (f"job {name}" for name in registry.jobs())
    yield from (f"kind {kind.role} {kind.name}" for role in ROLES for kind in kinds_of(role))


if __name__ == "__main__":
    UNRELEASED.write_text("".join(f"{line}\n" for line in sorted(present() - released())))
