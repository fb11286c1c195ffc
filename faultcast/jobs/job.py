"""What a model job declares, and the rows that it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from faultcast.base.code_version import code_version
from faultcast.base.fingerprint import fingerprint
from faultcast.base.rows import Row
from faultcast.warehouse.schema import tables

if TYPE_CHECKING:
    import pyarrow as pa

    from faultcast.settings.sections import Project
    from faultcast.warehouse.database import Connection

RowsByTable = dict[str, list[Row]]

# The tables that `read_history` reads.
DEFECT_HISTORY_TABLES = (
    "observation",
    "releases",
    "upcoming_releases",
    "daily_defects",
    "defect_counts",
    "outages",
    "release_metrics",
)
# Those that `read_versions` reads.
ORIGIN_TABLES = ("commits", "file_changes", "release_sizes", "defect_origins", "origin_evidence")


@dataclass(frozen=True)
class Job:
    """A step that computes some of one project's tables from others.

    `module` has its function, `run(connection, project)`, which returns rows by table. The connection holds the tables
    in `reads`. What the job last wrote is named by `previous`, and `keep_previous` stores some of that again.

    It runs after any job that writes a table it reads. It runs again when those tables change, or its code, or a
    section of the project file named in `settings`. Its `name` is stored, so keep it.

    `needs` is the source without which it has nothing to do, and the note, if any, that it then leaves in model_notes.

    `history_function` names the function that `replay` calls. It need return only the rows of the history tables.
    A job that `reuses_results` keeps those of its last rows whose inputs are unchanged, so a look back borrows them.
    `also_runs` names the modules that it calls without importing them.

    The job that `gathers_alerts` also reads what every kind of alert does. One that `sees_source_faults` also has
    the table source_faults, with an alert for each source that is not in order.
    """

    name: str
    module: str
    progress_message: str
    reads: tuple[str, ...]
    writes: tuple[str, ...]
    settings: tuple[str, ...] = ()
    gathers_alerts: bool = False
    sees_source_faults: bool = False
    needs: tuple[str, str] | None = None
    history_function: str = "run"
    reuses_results: bool = False
    also_runs: tuple[str, ...] = ()

    @property
    def step_name(self) -> str:
        """The name of its manifest and its lock."""
        return f"model-{self.name}"

    @property
    def history_tables(self) -> tuple[str, ...]:
        """The tables that it writes which keep the rows of every as_of."""
        return tuple(table for table in self.writes if tables()[table].is_history)

    def version(self) -> str:
        """Return a hash of the code that it runs, and of the columns of the tables that it writes."""
        return fingerprint(
            code_version(self.module, *self.also_runs), [tables()[name].layout() for name in self.writes]
        )

    def lacks_source(self, project: "Project") -> bool:
        """Say whether a project is without the source that the job needs."""
        return self.needs is not None and not getattr(project, self.needs[0])

    def load_function(self, history_only: bool = False) -> Callable[["Connection", "Project"], RowsByTable]:
        """Import the job's function. That is done late, so that a run with nothing new never loads NumPy."""
        function: Callable[[Connection, Project], RowsByTable] = getattr(
            import_module(self.module), self.history_function if history_only else "run"
        )
        return function


def note_rows(model: str, *texts: str) -> RowsByTable:
    """Return rows of model_notes, in which a model says what it lacks or doubts."""
    return {"model_notes": [{"model": model, "note": text} for text in texts if text]}


def previous(table: str) -> str:
    """Return the name under which a job finds the rows that it last wrote to a table."""
    return f"previous_{table}"


def kept(table: str) -> str:
    """Return the name of the rows that `keep_previous` has kept of a table. They are stored with the job's new rows."""
    return f"kept_{table}"


def keep_previous(connection: "Connection", table: str, condition: str = "true", *parameters: object) -> None:
    """Keep those of a table's last rows that meet a condition, beside the rows that the job returns."""
    connection.execute(f"CREATE TEMP TABLE {kept(table)} AS FROM {previous(table)} WHERE {condition}", parameters)


def add_columns(connection: "Connection", table: str, columns: "pa.Table") -> None:
    """Add to what `keep_previous` has kept. For many rows, this is far quicker than to return them one by one."""
    connection.register("added_columns", columns)
    connection.execute(f"INSERT INTO {kept(table)} BY NAME FROM added_columns")
    connection.unregister("added_columns")
