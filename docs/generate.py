"""Writes the pages that come from declarations. Run as `uv run python -m docs.generate`."""

from itertools import groupby
from pathlib import Path

from faultcast import transforms
from faultcast.extractors.registry import kinds_of
from faultcast.extractors.source_roles import ROLES
from faultcast.pipeline.transform_settings import code_measures
from faultcast.settings.reading import fields_of
from faultcast.settings.sections import Project
from faultcast.settings.writing import as_toml, plain_fields, section_description
from faultcast.warehouse.database import connect
from faultcast.warehouse.schema import FORECAST_COLUMNS, first_tables, published_tables, views


def grid(headings, rows):
    lines = [headings, ["---"] * len(headings), *([cell.replace("|", "\\|") for cell in row] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def columns(declared):
    return grid(["Column", "Type", "Meaning"], [[f"`{c.name}`", c.type, c.description] for c in declared])


def diagram():
    """Draw the tables to start with, and the columns by which they join."""
    joins = [(table.name, *join) for table in first_tables() for join in table.joins]
    lines = [f'    {other} ||--o{{ {name} : "{column}"' for name, other, column in joins]
    return "\n".join(["```mermaid", "erDiagram", *lines, "```\n"])


def tables_page():
    parts = [
        "# Tables\n",
        "Generated from `warehouse/tables/` and each question's `tables.toml`.\n"
        "Every table of `warehouse.duckdb` also has `project`, and exists even "
        "when it is empty.\nTimes are UTC. Tables without `as_of` show the project's latest run.\n",
        "## Start here\n",
        "These answer most questions, and the view `_start_here` lists them. Every join also takes `project`.\n",
        grid(["Name", "One row is"], [[f"`{table.name}`", table.description] for table in first_tables()]),
        diagram(),
        "## Forecasts' columns\n",
        "**Q** stands for these columns:\n",
        columns(FORECAST_COLUMNS),
    ]
    for table in (*views(), *published_tables()):
        own = [column for column in table.columns if column not in FORECAST_COLUMNS]
        has_q = " It also has **Q**." if len(own) < len(table.columns) else ""
        title = f"{table.name} (view)" if table.query else table.name
        parts += [f"## {title}\n", f"{table.description}{has_q}\n", columns(own)]
    return "\n".join([*parts, metrics_section()])


def as_code(value):
    return "none" if value is None else f"`{as_toml(value)}`"


def setting_row(name, field):
    default = "required" if field.is_required() else as_code(field.default)
    example = f" For example `{as_toml(field.examples[0])}`." if field.examples else ""
    return [f"`{name}`", default, field.description + example]


def kinds_with(role, setting):
    """Name the kinds of source that take a setting, unless all do."""
    kinds = [kind.name for kind in kinds_of(role) if setting in kind.settings.model_fields]
    return "all" if len(kinds) == len(kinds_of(role)) else ", ".join(sorted(kinds))


def section_table(name):
    headings, rows = ["Setting", "Default", "Meaning"], [setting_row(*each) for each in fields_of(name).items()]
    if name in ROLES and len({kind.settings for kind in kinds_of(name)}) > 1:
        rows = [[*row, kinds_with(name, setting)] for row, setting in zip(rows, fields_of(name), strict=True)]
        headings.append("Kinds")
    return grid(headings, rows)


def settings_page():
    parts = [
        "# Settings\n",
        "Generated from `faultcast/settings/sections.py` and each kind of source's `kinds.py`. `add` writes "
        "`projects/NAME.toml` with every\nsetting explained; edit it and `run` again. A source takes only the settings "
        "of its own kind.\n",
        grid(["Setting", "Default", "Meaning"], [setting_row(*each) for each in plain_fields(Project)]),
    ]
    first_with = {}
    for name in (name for name in Project.model_fields if fields_of(name)):
        table = section_table(name)
        body = f"It takes the settings of `[{first_with[table]}]`.\n" if table in first_with else table
        first_with.setdefault(table, name)
        title = f"{name}.NAME" if name in ROLES and ROLES[name].repeats else name
        parts += [f"## [{title}]\n", f"{section_description(name)}\n", body]
    return "\n".join(parts)


def metrics_section():
    with connect() as connection:
        code_measures().declare(connection)
        query = (Path(transforms.__file__).parent / "core/metric_definitions.sql").read_text()
        rows = connection.execute(
            f"SELECT family, metric, unit, meaning FROM ({query}) ORDER BY family, metric"
        ).fetchall()
    parts = [
        "## The release metrics\n",
        "Generated from `metric_definitions`. [Models](models.md#release-metrics-and-the-openbsd-study) says how "
        "they are used.\n",
    ]
    for family, group in groupby(rows, lambda row: row[0]):
        cells = [[f"`{metric}`", unit, meaning] for _, metric, unit, meaning in group]
        parts += [f"### {family}\n", grid(["Metric", "Unit", "Meaning"], cells)]
    return "\n".join(parts)


PAGES = {"tables.md": tables_page, "settings.md": settings_page}

if __name__ == "__main__":
    for page, make in PAGES.items():
        Path(__file__).with_name(page).write_text(make())
