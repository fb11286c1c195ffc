"""Writes the pages that come from declarations. Run as `uv run python -m docs.generate`."""

from itertools import groupby
from pathlib import Path

from faultcast import transforms
from faultcast.pipeline.transform import source_measures
from faultcast.settings.reading import section_of
from faultcast.settings.sections import Project
from faultcast.settings.writing import as_toml, plain_fields, section_description
from faultcast.warehouse.database import connect
from faultcast.warehouse.schema import FORECAST_COLUMNS, published_tables, views


def grid(headings, rows):
    lines = [headings, ["---"] * len(headings), *([cell.replace("|", "\\|") for cell in row] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def columns(declared):
    return grid(["Column", "Type", "Meaning"], [[f"`{c.name}`", c.type, c.description] for c in declared])


def tables_page():
    parts = [
        "# Tables\n",
        "Generated from `warehouse/tables/` and each question's `tables.toml`.\n"
        "Every table of `warehouse.duckdb` also has `project`, and exists even "
        "when it is empty.\nTimes are UTC. Tables without `as_of` show the project's latest run.\n",
        "**Q** stands for these columns:\n",
        columns(FORECAST_COLUMNS),
    ]
    for table in (*views(), *published_tables()):
        own = [column for column in table.columns if column not in FORECAST_COLUMNS]
        has_q = " It also has **Q**." if len(own) < len(table.columns) else ""
        parts += [f"## {table.name}{' (view)' * bool(table.query)}\n", f"{table.description}{has_q}\n", columns(own)]
    return "\n".join([*parts, metrics_section()])


def setting_rows(model):
    for name, field in plain_fields(model):
        default = (
            "required" if field.is_required() else "none" if field.default is None else f"`{as_toml(field.default)}`"
        )
        example = f" For example `{as_toml(field.examples[0])}`." if field.examples else ""
        yield [f"`{name}`", default, field.description + example]


def settings_page():
    headings = ["Setting", "Default", "Meaning"]
    parts = [
        "# Settings\n",
        "Generated from `faultcast/settings/sections.py`. `add` writes `projects/NAME.toml` with every setting "
        "explained; edit it\nand `run` again.\n",
        grid(headings, setting_rows(Project)),
    ]
    listed = {}
    for name in Project.model_fields:
        if model := section_of(Project, name):
            rows = list(setting_rows(model))
            like = next((other for other, theirs in listed.items() if all(row in theirs for row in rows)), None)
            listed[name] = rows
            body = (
                f"It takes {', '.join(row[0] for row in rows)}, as in `[{like}]`.\n" if like else grid(headings, rows)
            )
            parts += [f"## [{name}{'.NAME' * (name == 'mail')}]\n", f"{section_description(name)}\n", body]
    return "\n".join(parts)


def metrics_section():
    with connect() as connection:
        connection.execute("SET VARIABLE measures = ?", [source_measures()])
        query = (Path(transforms.__file__).parent / "core/metric_definitions.sql").read_text()
        rows = connection.execute(
            f"SELECT family, metric, unit, meaning FROM ({query}) ORDER BY family, metric"
        ).fetchall()
    parts = [
        "## The release metrics\n",
        "Generated from `metric_definitions`. [Models](models.md#predictors) says how they are used.\n",
    ]
    for family, group in groupby(rows, lambda row: row[0]):
        cells = [[f"`{metric}`", unit, meaning] for _, metric, unit, meaning in group]
        parts += [f"### {family}\n", grid(["Metric", "Unit", "Meaning"], cells)]
    return "\n".join(parts)


PAGES = {"tables.md": tables_page, "settings.md": settings_page}

if __name__ == "__main__":
    for page, make in PAGES.items():
        Path(__file__).with_name(page).write_text(make())
