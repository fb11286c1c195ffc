"""What one step of one project has stored. Replacing its manifest is the lake's only commit."""

import json
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from faultcast.base.errors import FaultcastError
from faultcast.base.fingerprint import fingerprint

FORMAT = 4
_FORMAT_1_FIELDS = {"batches", "fingerprint", "cursor", "next_sequence", "observed_until", "succeeded_at", "error"}

Cursor = dict[str, Any]


@dataclass(frozen=True)
class Batch:
    """An immutable Parquet file. Equal `digest`s mean equal rows. `checksum` is the CRC-32 of its bytes.

    A file of past forecasts has a calendar month as its `partition`, and lists its as_of `dates`, joined by commas.
    A file that was written with exactly a table's declared columns has that table's `layout_digest` as its `layout`.
    """

    table: str
    file: str
    rows: int
    digest: str
    partition: str = ""
    checksum: int | None = None
    dates: str = ""
    layout: str = ""


@dataclass(frozen=True)
class RecentLoss:
    """What one day's loads took from a raw table: whole records, or with a `column` that column's values.

    `before` is how many there were before the first of those loads.
    """

    day: str
    table: str
    column: str
    before: int
    lost: int


@dataclass
class Manifest:
    """A step's files, and all that it must remember between runs."""

    batches: list[Batch] = field(default_factory=list)
    # Stands for the inputs and settings that the batches, or the cursor, came from.
    fingerprint: str = ""
    cursor: Cursor = field(default_factory=dict)
    next_sequence: int = 0
    observed_until: str | None = None
    succeeded_at: str | None = None
    error: str | None = None
    # The format of the batches' content.
    format: int = FORMAT
    # Counts the commits, so that the newer of a manifest's two copies can be told.
    generation: int = 0
    # Stands for the settings that say which records a source has, such as its address.
    origin: str = ""
    # How many records each raw table has, for when a damaged file can no longer say.
    record_counts: dict[str, int] = field(default_factory=dict)
    # A load under way. Nothing reads its batches until they are accepted.
    draft: "Manifest | None" = None
    # The batches were found without a manifest, so they may be incomplete.
    needs_reload: bool = False
    # How many records the last load would have removed, had it been accepted.
    held_deletions: int = 0
    # For each history table, the as_of dates whose rows are gone on purpose.
    withdrawn: dict[str, list[str]] = field(default_factory=dict)
    # The day on which the source's present `error`, or the unbroken run of errors before it, began.
    failing_since: str | None = None
    # Stands for the source's settings alone, without the code that reads it.
    settings: str = ""
    # What the loads of the last few weeks took away.
    recent_losses: list[RecentLoss] = field(default_factory=list)
    # The last load was a backfill that stopped at this day, and so did not ask for the newest records.
    backfilled_until: str | None = None
    # Where the last whole load stopped, if failed ones have moved the cursor on since.
    accepted_cursor: Cursor | None = None
    # Stands for the content of the source as it was last read whole, where that can be told without reading it.
    source_version: str | None = None

    def batches_of(self, table: str) -> list[Batch]:
        """Return the batches of one table."""
        return [batch for batch in self.batches if batch.table == table]

    def files(self) -> set[str]:
        """Return every file that it needs, its draft's included."""
        return {batch.file for batch in self.batches} | (self.draft.files() if self.draft else set())

    def moved_to(self, project: str) -> "Manifest":
        """Return the manifest with its files in another project's folders."""
        batches = [
            replace(batch, file=f"{batch.table}/project={project}/{batch.file.rpartition('/')[2]}")
            for batch in self.batches
        ]
        return replace(self, batches=batches, draft=self.draft.moved_to(project) if self.draft else None)

    def to_json(self) -> str:
        """Return the manifest as text, with a checksum of its fields."""
        fields = asdict(self)
        return json.dumps(fields | {"sha256": fingerprint(fields)}, indent=1)

    @classmethod
    def from_json(cls, content: bytes) -> "Manifest":
        """Read a manifest of any format up to this one. Raises ValueError if it is damaged."""
        try:
            fields = json.loads(content)
            # Format 1 has no checksum.
            if fields.keys() == _FORMAT_1_FIELDS:
                return cls._from_fields(fields | {"format": 1})
            if fields.pop("sha256") != fingerprint(fields):
                raise ValueError("its checksum is wrong")
            if fields["format"] > FORMAT:
                raise FaultcastError("A newer faultcast has written to this lake. Upgrade faultcast.")
            return cls._from_fields(fields)
        except (TypeError, KeyError, AttributeError, RecursionError) as error:
            raise ValueError("it is not a manifest") from error

    @classmethod
    def _from_fields(cls, fields: dict[str, Any]) -> "Manifest":
        batches = [Batch(**batch) for batch in fields["batches"]]
        draft = cls._from_fields(fields["draft"]) if fields.get("draft") else None
        losses = [RecentLoss(**loss) for loss in fields.get("recent_losses", ())]
        fields.update(batches=batches, draft=draft, recent_losses=losses)
        return cls(**fields)
