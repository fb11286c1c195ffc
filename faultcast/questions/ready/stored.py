"""Reads what the last run stored of the next release."""

from faultcast.answers.project_tables import ProjectTables
from faultcast.jobs.job import RowsByTable


def stored(tables: ProjectTables) -> RowsByTable:
    """Return the rows that the last run stored of the next release."""
    parts = ("comparisons", "defects", "items", "files", "forecasts")
    rows = {f"readiness_{part}": tables.rows(f"FROM readiness_{part}") for part in parts}
    return rows | {"readiness": tables.rows("FROM readiness WHERE as_of = ?", tables.observation["as_of"])}
