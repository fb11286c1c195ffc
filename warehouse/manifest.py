"""What one step of one project has stored. Replacing this file is the lake's only commit."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from warehouse import atomic
from warehouse.errors import FaultcastError

Cursor = dict[str, Any]


@dataclass(frozen=True)
class Batch:
    """An immutable Parquet file. Equal `digest`s mean equal rows. `checksum` is the CRC-32 of its bytes."""

    table: str
    file: str
    rows: int
    digest: str
    partition: str = ""
    checksum: int | None = None


@dataclass
class Manifest:
    """`fingerprint` stands for the inputs and settings that the batches, or the cursor, came from."""

    batches: list[Batch] = field(default_factory=list)
    fingerprint: str = ""
    cursor: Cursor = field(default_factory=dict)
    next_sequence: int = 0
    observed_until: str | None = None
    succeeded_at: str | None = None
    error: str | None = None

    def of(self, table: str) -> list[Batch]:
        return [batch for batch in self.batches if batch.table == table]

    @classmethod
    def read(cls, path: Path) -> "Manifest":
        try:
            stored = json.loads(path.read_text(encoding="utf-8"))
            return cls(**stored | {"batches": [Batch(**batch) for batch in stored["batches"]]})
        except FileNotFoundError:
            return cls()
        except (ValueError, TypeError, KeyError) as error:
            raise FaultcastError(
                f"{path} is damaged ({error}). Restore it from a backup, or delete it to redo that step."
            ) from error

    def write(self, path: Path) -> None:
        atomic.write_text(path, json.dumps(asdict(self), indent=1))


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()
