"""What an extractor may yield to the loader."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, ClassVar

from faultcast.warehouse.lake.manifest import Cursor

if TYPE_CHECKING:
    import pyarrow as pa


class Record:
    """A row of a raw table. Subclasses have an attribute for each declared column."""

    __slots__ = ()
    table: ClassVar[str]


@dataclass(slots=True)
class Reject(Record):
    """A record that could not be read. What was stored for it before stays."""

    table: ClassVar[str] = "raw_rejects"
    position: str
    cause: str
    record_id: str | None = None


@dataclass(frozen=True)
class Columns:
    """Many records at once, which loads several times faster. A column that is left out is null."""

    table: str
    values: "pa.Table"

    def __len__(self) -> int:
        return len(self.values)


@dataclass(frozen=True)
class Deletion:
    """The source no longer has the record with this key."""

    table: str
    key: tuple[object, ...]


@dataclass(frozen=True)
class Inventory:
    """The source's whole list of keys for a table with a one-column key. Records not in it are deleted."""

    table: str
    keys: Collection[str]


@dataclass(frozen=True)
class Checkpoint:
    """Make everything yielded so far visible, together with the cursor that resumes after it.

    For the tables in `snapshot`, what was yielded since the last checkpoint is the source's whole content.
    `observed_until` says that a live source is complete up to that instant.
    """

    cursor: Cursor
    snapshot: tuple[str, ...] = ()
    observed_until: datetime | None = None


Event = Record | Columns | Deletion | Inventory | Checkpoint
