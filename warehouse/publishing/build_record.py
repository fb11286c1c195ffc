"""What the warehouse was built from, kept beside the lake. Without it, the next publish builds the whole anew."""

import json
from dataclasses import dataclass, field
from functools import cache, lru_cache

from faultcast.base import atomic
from faultcast.base.fingerprint import fingerprint
from faultcast.warehouse.lake.store import Lake
from faultcast.warehouse.publishing.contents import Contents
from faultcast.warehouse.schema import published_tables, views


@dataclass(frozen=True)
class BuildRecord:
    """Each dictionary is by project.

    `inputs` has a hash of its published rows, and `tables` one for each table, unless its files had a problem.
    `stamps` has its Lake.stamp from when it was last found sound. `size` and `modified` name the warehouse's file, so
    that one changed by hand is built again, and `built_size` is its size when it was last built whole.
    """

    inputs: dict[str, str] = field(default_factory=dict)
    size: int = -1
    modified: int = -1
    built_size: int = 0
    declarations: str = ""
    tables: dict[str, dict[str, str]] = field(default_factory=dict)
    stamps: dict[str, str] = field(default_factory=dict)

    def describes_warehouse(self, lake: Lake) -> bool:
        """Say whether it is the record of the very file that is there, as made by today's declarations."""
        return (self.size, self.modified) == lake.warehouse_size_and_time() and self.declarations == declarations()


@cache
def declarations() -> str:
    """Return a hash of the declared tables and views."""
    return fingerprint(published_tables(), views())


def read_build_record(lake: Lake) -> BuildRecord:
    """Return the record, or an empty one if it is missing or damaged."""
    try:
        return _parsed(lake.build_record_file().read_bytes())
    except (OSError, ValueError, TypeError):
        return BuildRecord()


def write_build_record(lake: Lake, record: BuildRecord) -> None:
    """Replace the record."""
    atomic.write_text(lake.build_record_file(), json.dumps(vars(record)))


def published_state(lake: Lake) -> str:
    """Return a hash that changes whenever the warehouse does."""
    record = read_build_record(lake)
    return fingerprint(record.inputs, record.size, record.modified)


def published_version(lake: Lake, project: str) -> str | None:
    """Return a hash that changes whenever the project's published rows do. Ask before opening the warehouse."""
    return read_build_record(lake).inputs.get(project)


def version_of(contents: Contents) -> str:
    """Return what `published_version` will be once these contents are published."""
    return fingerprint(contents, declarations())


def table_versions(contents: Contents) -> dict[str, str]:
    """Return for each of a project's tables a hash that changes whenever its rows do."""
    parts: dict[str, list[object]] = {table: [*days] for table, days in contents.withdrawn.items()}
    for batch in contents.batches:
        parts.setdefault(batch.table, []).append(batch.file)
    return {table: fingerprint(each)[:16] for table, each in parts.items()}


# Each of a thousand reports asks for it.
@lru_cache(maxsize=1)
def _parsed(content: bytes) -> BuildRecord:
    return BuildRecord(**json.loads(content))
