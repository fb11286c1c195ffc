"""What a model job declares, and the rows that it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from faultcast.base.rows import Row
from faultcast.warehouse.schema import tables

if TYPE_CHECKING:
    from faultcast.settings.sections import Project
    from faultcast.warehouse.database import Connection

RowsByTable = dict[str, list[Row]]

# The tables that `read_history` reads.
DEFECT_HISTORY_TABLES = ("observation", "releases", "daily_defects", "defect_counts", "outages", "release_metrics")


@dataclass(frozen=True)
class Job:
    """A step that computes some of one project's tables from others.

    `module` has its function, `run(connection, project)`, which returns rows by table. The connection holds the tables
    in `reads`, and what the job last wrote as previous_TABLE. It runs after any job that writes a table it reads, and
    runs again when a section of the project file named in `settings` changes. Its `name` is stored, so keep it.

    `needs` is the source without which it has nothing to do, and the note that it then leaves in model_notes.

    `history_function` names the function that `replay` calls. It need return only the rows of the history tables.
    A job that `reuses_results` keeps those of its last rows whose inputs are unchanged, so a look back borrows them.

    With `reads_source_faults`, the connection also holds source_faults: an alert for each failing source.
    """

    name: str
    module: str
    progress_message: str
    reads: tuple[str, ...]
    writes: tuple[str, ...]
    settings: tuple[str, ...] = ()
    reads_source_faults: bool = False
    needs: tuple[str, str] | None = None
    history_function: str = "run"
    reuses_results: bool = False

    @property
    def step_name(self) -> str:
        """The name of its manifest and its lock."""
        return f"model-{self.name}"

    @property
    def history_tables(self) -> tuple[str, ...]:
        """The tables that it writes which keep the rows of every as_of."""
        return tuple(table for table in self.writes if tables()[table].is_history)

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
    return {"model_notes": [{"model": model, "note": text} for text in texts]}


def keep_previous(connection: "Connection", table: str, condition: str = "true", *parameters: object) -> None:
    """Keep those of a table's last rows that meet a condition, beside the rows that the job returns."""
    connection.execute(f"CREATE TEMP TABLE kept_{table} AS FROM previous_{table} WHERE {condition}", parameters)
