"""What every kind of tracker declares."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated

from pydantic import Field

from faultcast.extractors.source import DatedSource, OnChange, Remote


@dataclass(frozen=True)
class TrackerTraits:
    """What the queries must know of a tracker. Nothing downstream asks which kind it is."""

    # It is a repository on a forge: labels mark its defects, and it has the project's code.
    is_forge: bool = False
    # It is a file with rows and columns.
    is_table: bool = False
    # It has no resolutions, so a defect that was closed counts as fixed.
    closed_means_fixed: bool = False
    # Where a version comes from, for a report whose record does not say: field, label, form or body.
    version_source: str = "field"
    # Labels that only seem to mean a defect.
    ignored_labels: tuple[str, ...] = ()


class Tracker(DatedSource):
    """The settings of a bug tracker, live or exported."""

    product: Annotated[str | None, OnChange.NEW_RECORDS] = Field(
        None, description="The product, project key, GNATS category or owner/repository.", examples=["Widget"]
    )

    def traits(self) -> TrackerTraits:
        """Return what sets this kind of tracker apart."""
        return TrackerTraits()


class LiveTracker(Remote, Tracker):
    """The settings of a tracker on a server."""

    since: Annotated[date | None, OnChange.NEW_RECORDS] = Field(
        None,
        description="A live tracker's reports filed before this day are never loaded.",
        examples=[date(2015, 1, 1)],
    )
