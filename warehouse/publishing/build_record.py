"""What the warehouse was built from, kept beside the lake. Without it, the next publish builds the whole anew."""

import json
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path

from faultcast.base import atomic
from faultcast.base.fingerprint import fingerprint
from faultcast.warehouse.lake.remote import LOCAL, HomeStore
from faultcast.warehouse.lake.store import Lake
from faultcast.warehouse.schema import published_tables, views

_FILE = "published.json"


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

    def is_of(self, warehouse: Path, remote: HomeStore = LOCAL) -> bool:
        """Say whether it describes this very file, as made by today's declarations. A bucket stores the two as one."""
        if remote.waits(warehouse):
            return self.declarations == declarations()
        if not warehouse.exists():
            return False
        status = warehouse.stat()
        return (self.size, self.modified, self.declarations) == (status.st_size, status.st_mtime_ns, declarations())


@cache
def declarations() -> str:
    """Return a hash of the declared tables and views."""
    return fingerprint(published_tables(), views())


def read_build_record(lake: Lake) -> BuildRecord:
    """Return the receipt, or an empty one if it is missing or damaged."""
    lake.remote.fetch([lake.root / _FILE])
    try:
        return _parsed((lake.root / _FILE).read_bytes())
    except (OSError, ValueError, TypeError):
        return BuildRecord()


def write_build_record(lake: Lake, receipt: BuildRecord) -> None:
    """Replace the receipt."""
    atomic.write_text(lake.root / _FILE, json.dumps(vars(receipt)))


# Each of a thousand reports asks for it.
@lru_cache(maxsize=1)
def _parsed(content: bytes) -> BuildRecord:
    return BuildRecord(**json.loads(content))
