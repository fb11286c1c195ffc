"""Lets the jobs that run in one process share what they read from a project's transformed tables."""

from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from faultcast.warehouse.database import Connection, sql_string

P = ParamSpec("P")
T = TypeVar("T")


def name_tables(connection: Connection, version: str) -> None:
    """Declare that a connection's transformed tables have the same rows as those of any other with this version."""
    connection.execute(f"SET VARIABLE tables_version = {sql_string(version)}")


def shared(read: Callable[Concatenate[Connection, P], T]) -> Callable[Concatenate[Connection, P], T]:
    """Make a reader keep its results for the latest version of the tables. They must never be modified."""
    results: dict[tuple[str, str], T] = {}

    @wraps(read)
    def read_once(connection: Connection, /, *arguments: P.args, **keywords: P.kwargs) -> T:
        nonlocal results
        ((version,),) = connection.execute("SELECT getvariable('tables_version')").fetchall()
        if version is None:
            return read(connection, *arguments, **keywords)
        # A new mapping, so that another thread's stays whole.
        results = own = {key: each for key, each in results.items() if key[0] == version}
        if (key := (version, repr((arguments, keywords)))) not in own:
            own[key] = read(connection, *arguments, **keywords)
        return own[key]

    return read_once
