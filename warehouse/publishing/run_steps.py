"""The table run_steps, which comes from the projects' logs of their steps and not from a manifest."""

import glob
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from faultcast.warehouse.database import sql_string
from faultcast.warehouse.lake.store import Lake
from faultcast.warehouse.schema import tables

TABLE = "run_steps"
_LAST_LINES_BYTES = 1 << 14


def rows_query(lake: Lake, projects: Sequence[str]) -> str:
    """Return a query for these projects' rows of run_steps, each led by its project.

    Runs that changed nothing are left out until one does, so that a quiet night leaves the warehouse as it is.
    """
    table = tables()[TABLE]
    paths = [sql_string(glob.escape(str(path))) for path in map(lake.step_log, projects) if path.exists()]
    if not paths:
        return f"SELECT '' AS project, * FROM ({table.empty_query()})"
    columns = ", ".join(f"{sql_string(column.name)}: '{column.type}'" for column in table.columns)
    return f"""
        WITH lines AS (
            SELECT parse_path(filename)[-2] AS project, *, coalesce(run, started_at::VARCHAR) AS own_run
            FROM read_ndjson([{", ".join(paths)}], columns = {{{columns}}}, ignore_errors = true, filename = true,
                hive_partitioning = false)
            WHERE started_at IS NOT NULL
            QUALIFY row_number() OVER (PARTITION BY filename, step, started_at ORDER BY seconds NULLS LAST) = 1
        ),
        runs AS (SELECT *, bool_or(outcome <> 'unchanged') OVER (PARTITION BY project, own_run) AS has_news FROM lines)
        SELECT project, {table.typed_columns()} FROM runs
        QUALIFY started_at <= max(started_at) FILTER (has_news) OVER (PARTITION BY project)
        ORDER BY project, started_at
    """


def has_failed_since(lake: Lake, project: str, instant: datetime) -> bool:
    """Say whether one of a project's latest steps started after an instant, and failed."""
    with suppress(OSError), lake.step_log(project).open("rb") as file:
        file.seek(max(0, os.fstat(file.fileno()).st_size - _LAST_LINES_BYTES))
        for line in (line for line in file if b'"outcome": "failed"' in line):
            with suppress(ValueError, KeyError, TypeError):
                if json.loads(line)["started_at"] > instant.isoformat():
                    return True
    return False
