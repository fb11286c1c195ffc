"""Finds out which projects' rows in the warehouse are behind the lake. It changes nothing."""

from collections.abc import Collection, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime

from faultcast.warehouse.database import Connection, sql_string
from faultcast.warehouse.lake.derived_tables import count_and_digest
from faultcast.warehouse.lake.store import Lake
from faultcast.warehouse.publishing import run_steps
from faultcast.warehouse.publishing.build_record import BuildRecord, read_build_record, version_of
from faultcast.warehouse.publishing.contents import NO_PROJECT_FILE, Contents, read_contents
from faultcast.warehouse.schema import tables


class Survey(ExitStack):
    """The lake beside the warehouse's `last` record. Use it in a `with`: the files that it has read stay until the end.

    `stamps` has every project of the home or the lake. `contents` has those that have been read, which at first are
    those whose files were touched since the last publish. With `distrust`, the warehouse is taken to have nothing.
    """

    def __init__(self, lake: Lake, projects: Sequence[str], distrust: bool = False) -> None:
        super().__init__()
        self._lake, self._orphans = lake, sorted(set(lake.projects()) - set(projects))
        self.stamps = lake.stamps(projects) | dict.fromkeys(self._orphans)
        stored = read_build_record(lake)
        self._has_warehouse = stored.describes_warehouse(lake) and not distrust
        self.last = stored if self._has_warehouse else BuildRecord()
        self.contents: dict[str, Contents] = {}
        self.read([name for name, stamp in self.stamps.items() if not stamp or stamp != self.last.stamps.get(name)])
        self.stale = [each for each in self.contents.values() if self._is_stale(each)]

    @property
    def has_removal(self) -> bool:
        """Whether the warehouse has a project that is gone from both the home and the lake."""
        return not self.last.inputs.keys() <= self.stamps.keys()

    @property
    def is_published(self) -> bool:
        """Whether the warehouse has just what the lake has."""
        return self._has_warehouse and not (self.stale or self.has_removal)

    def read(self, names: Collection[str]) -> None:
        """Add these projects to `contents`, or read them again."""
        self.enter_context(self._lake.all_in_use([name for name in names if name not in self.contents]))
        for name in names:
            contents = read_contents(self._lake, name)
            self.contents[name] = replace(contents, problem=NO_PROJECT_FILE) if name in self._orphans else contents

    def _is_stale(self, contents: Contents) -> bool:
        if version_of(contents) != self.last.inputs.get(contents.project):
            return True
        # A step that failed changed no table, but run_steps must show it.
        published_at = datetime.fromtimestamp(max(self.last.modified, 0) / 1e9, UTC).replace(tzinfo=None)
        return run_steps.has_failed_since(self._lake, contents.project, published_at)


def has_published_rows(lake: Lake, project: str, connection: Connection, table_names: Sequence[str]) -> bool:
    """Say whether an open warehouse has the lake's rows of some tables.

    That is known if it is the very file that was last published. Any other, such as one from a backup, is compared.
    """
    if read_build_record(lake).describes_warehouse(lake):
        return True
    batches = read_contents(lake, project).batches
    for table in (tables()[name] for name in table_names):
        own = f"SELECT {table.typed_columns()} FROM {table.name} WHERE project = {sql_string(project)}"
        rows, digest = count_and_digest(connection, own)
        if [batch.digest for batch in batches if batch.table == table.name] != ([digest] if rows else []):
            return False
    return True
