"""GNATS's kinds of source, with their settings and traits."""

from typing import Annotated, Literal

from pydantic import Field

from faultcast.extractors.source import Encoding, OnChange
from faultcast.extractors.source_kind import SourceKind
from faultcast.extractors.tracker_settings import LiveTracker, Tracker, TrackerTraits


class GnatsTracker(Tracker):
    """The settings of GNATS reports, wherever they are read from."""

    release_from: Literal["auto", "release", "system"] = Field(
        "auto", description="GNATS: the field that names the release. auto is Release if it has a digit, else System."
    )

    def traits(self) -> TrackerTraits:
        """Return GNATS's traits: it has states and no resolutions, and `serious` is its default severity."""
        return TrackerTraits(closed_means_fixed=True, levels=(("serious", "medium"),))


class SavedGnats(GnatsTracker):
    """The settings of GNATS reports on this machine."""

    encoding: Encoding = None


class GnatsSite(GnatsTracker, LiveTracker):
    """The settings of GNATS reports on a web site."""


class GnatswebSite(GnatsSite):
    """The settings of a gnatsweb."""

    user: str = Field("guest", description="gnatsweb: the user name to give.")


class NumberedSite(GnatsSite):
    """The settings of a site with a page for each report's number."""

    first_number: Annotated[int, OnChange.NEW_RECORDS] = Field(
        1, ge=0, description="GNATS pages: the first report's number."
    )
    longest_gap: int = Field(200, ge=1, description="GNATS pages: this many missing numbers in a row end the search.")


GNATSWEB = SourceKind("tracker", "gnatsweb", f"{__package__}.gnatsweb", GnatswebSite, "address", order=70)
PAGES = SourceKind("tracker", "gnats-pages", f"{__package__}.numbered", NumberedSite, "address", order=80)
SAVED = SourceKind("tracker", "gnats", f"{__package__}.saved", SavedGnats, "path", order=20)
