"""Files with rows and columns as kinds of source, with their settings."""

from typing import Annotated, Any

from pydantic import Field

from faultcast.extractors.forge_rules.settings import LabelRules
from faultcast.extractors.source import DatedSource, Encoding, OnChange, PeopleAs
from faultcast.extractors.source_kind import SourceKind
from faultcast.extractors.tracker_settings import Tracker, TrackerTraits


class TableFile(DatedSource):
    """The settings of a file with rows and columns."""

    encoding: Encoding = None
    sheet: Annotated[str | None, OnChange.NEW_RECORDS] = Field(
        None, description="The worksheet to read, if several have the columns.", examples=["Bugs"]
    )
    numeric_versions: bool = Field(
        False, description="Accept versions stored as numbers even where 1.1 could stand for 1.10."
    )
    columns: dict[str, str] = Field(
        {}, description="Headings that are not recognised by themselves.", examples=[{"version": "Build"}]
    )


class TrackerExport(LabelRules, TableFile, Tracker):
    """The settings of a tracker's export."""

    def traits(self) -> TrackerTraits:
        """Return an export's traits."""
        return TrackerTraits(
            is_table=True,
            ignored_labels=self.ignored_labels,
            defect_labels=self.listed_defect_labels(),
            ignored_fields=self.ignored_fields,
        )

    def shaping_settings(self) -> dict[str, Any]:
        """Return the settings that shape the records. A list of defect labels makes any export read as a forge's."""
        return super().shaping_settings() | {"has_defect_labels": self.traits().defect_labels is not None}


class PullsExport(TableFile):
    """The settings of an export of pull requests."""

    people: PeopleAs = Field(
        "pseudonyms", description="How authors are stored. Until it is set, as tracker.people says."
    )


TRACKER = SourceKind("tracker", "file", f"{__package__}.tracker", TrackerExport, "path", order=100)
RELEASES = SourceKind("releases", "file", f"{__package__}.releases", TableFile, "path", order=100)
COUNTS = SourceKind("counts", "file", f"{__package__}.counts", TableFile, "path", order=100)
PULLS = SourceKind("pulls", "file", "faultcast.extractors.pulls.export", PullsExport, "path", order=100)
USAGE_TOTALS = SourceKind("usage", "totals", f"{__package__}.usage_totals", TableFile, "path", order=90)
USAGE = SourceKind("usage", "file", f"{__package__}.usage", TableFile, "path", order=100)
