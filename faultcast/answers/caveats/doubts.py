"""The findings that put an answer's figures in doubt, and the assumptions behind them. Both are shown with it."""

import logging
from collections.abc import Sequence

from faultcast.warehouse.database import Connection

# What an answer rests on, as values of quality_findings.affects.
OF_DEFECTS = ("defects",)
OF_RELEASES = (*OF_DEFECTS, "releases")
OF_TEAMS = ("teams",)
OF_METRICS = (*OF_RELEASES, "metrics")

_QUERY = """
SELECT array_to_string(list(detail ORDER BY detail)[:3], ' ') || ' ' || remedy
FROM quality_findings
WHERE list_contains(?::VARCHAR[], affects) AND {}
GROUP BY affects, kind, remedy
ORDER BY affects, kind DESC, remedy
"""


def doubts(connection: Connection, rests_on: Sequence[str], project: str | None = None) -> list[str]:
    """Return each finding that affects an answer, with its remedy. Name the `project` if the tables hold several."""
    query, parameters = (_QUERY.format("project = ?"), [project]) if project else (_QUERY.format("true"), [])
    return [text for (text,) in connection.execute(query, [list(rests_on), *parameters]).fetchall()]


def assumptions(connection: Connection, project: str | None = None) -> list[str]:
    """Return what faultcast decided by itself about the defects. Name the `project` if the tables hold several."""
    where, parameters = ("WHERE project = ?", [project]) if project else ("", [])
    query = f"SELECT detail FROM assumptions {where} ORDER BY kind DESC"
    return [text for (text,) in connection.execute(query, parameters).fetchall()]


def log_doubts(connection: Connection, rests_on: Sequence[str]) -> None:
    """Say both on standard error, for an answer that is only rows."""
    for text in doubts(connection, rests_on):
        logging.getLogger("faultcast").warning("%s", text)
    for text in assumptions(connection):
        logging.getLogger("faultcast").info("%s", text)
