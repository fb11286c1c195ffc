"""All that another package needs to add a kind of source. These names are kept from release to release."""

from faultcast.base.errors import FaultcastError, TransientError, UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.http.client import Client
from faultcast.extractors.http.origins import source_token
from faultcast.extractors.login import Credentials, LoginScheme
from faultcast.extractors.mail.kinds import MailArchive
from faultcast.extractors.records import Change, Issue, ReleaseDate
from faultcast.extractors.report_words.reading import body_fields
from faultcast.extractors.source import OnChange, Remote, Source
from faultcast.extractors.source_kind import SourceKind
from faultcast.extractors.tracker_settings import LiveTracker, Tracker, TrackerTraits
from faultcast.warehouse.loading.events import Checkpoint, Columns, Deletion, Inventory, Reject

__all__ = [
    "Change",
    "Checkpoint",
    "Client",
    "Columns",
    "Context",
    "Credentials",
    "Deletion",
    "FaultcastError",
    "Inventory",
    "Issue",
    "LiveTracker",
    "LoginScheme",
    "MailArchive",
    "OnChange",
    "Reject",
    "ReleaseDate",
    "Remote",
    "Source",
    "SourceKind",
    "Tracker",
    "TrackerTraits",
    "TransientError",
    "UsageError",
    "body_fields",
    "source_token",
]
