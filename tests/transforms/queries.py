"""Runs one core query on its own input rows, with no source, no lake and none of the queries before it."""

from contextlib import contextmanager
from functools import cache

from faultcast.pipeline.transform import core_in_memory
from faultcast.pipeline.transform_settings import core_settings
from faultcast.settings.sections import Project
from faultcast.transforms import runner
from faultcast.warehouse.database import connect, records


@cache
def _empty_tables():
    """A database with every raw and core table, whose columns are what the queries make them."""
    connection = connect()
    connection.execute("SET threads = 1")
    core_in_memory(Project(), {}, {}, runner.outputs("core"), connection)
    for (name,) in connection.execute("SHOW TABLES").fetchall():
        connection.execute(f"DELETE FROM {name}")
    return connection


@contextmanager
def _rolled_back():
    connection = _empty_tables()
    connection.begin()
    try:
        yield connection
    finally:
        connection.rollback()


def rows_of(name, columns="*", settings=None, **inputs):
    """Return a query's rows as tuples, in order. Each input is a list of dictionaries; what they leave out is null.

    `settings` has sections of the project file.
    """
    with _rolled_back() as connection:
        for group in core_settings(Project.model_validate(settings or {}), {}, None):
            group.declare(connection)
        for table, rows in inputs.items():
            for row in rows:
                places = ", ".join("?" * len(row))
                connection.execute(f"INSERT INTO {table} ({', '.join(row)}) VALUES ({places})", list(row.values()))
        query = f"SELECT {columns} FROM ({runner.query('core', name)}) ORDER BY ALL"
        return [tuple(row.values()) for row in records(connection, query)]
