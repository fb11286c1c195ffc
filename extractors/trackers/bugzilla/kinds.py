"""Bugzilla's kinds of source, with their settings and logins."""

from typing import TYPE_CHECKING, Annotated, ClassVar

from pydantic import Field

from faultcast.extractors.login import Credentials, LoginScheme, has_refusing_status
from faultcast.extractors.source import Encoding, OnChange
from faultcast.extractors.source_kind import SourceKind
from faultcast.extractors.tracker_settings import LiveTracker, Tracker

if TYPE_CHECKING:
    from faultcast.extractors.http.replies import Reply

# Bugzilla's own codes of error.
_PRIVATE_BUG, _BAD_KEY = 102, 306


def _is_refusal(reply: "Reply") -> bool:
    code = reply.error_details()[1]
    return (has_refusing_status(reply) and code != _PRIVATE_BUG) or code == _BAD_KEY


# Stock servers read the key only from the query, and Mozilla's prefers the header.
KEY_LOGIN = LoginScheme(lambda key: Credentials({"X-BUGZILLA-API-KEY": key}, {"api_key": key}), _is_refusal)
# Until a server is known to be Bugzilla, the key stays out of addresses, which servers log.
HEADER_LOGIN = LoginScheme(lambda key: Credentials({"X-BUGZILLA-API-KEY": key}), _is_refusal)
# Red Hat's fork refuses a key in the query.
BEARER_LOGIN = LoginScheme(lambda key: Credentials({"Authorization": f"Bearer {key}"}), _is_refusal)


class BugzillaTracker(LiveTracker):
    """The settings of a Bugzilla that is read by its REST API."""

    login: ClassVar[LoginScheme] = KEY_LOGIN

    bearer_token: Annotated[bool | None, OnChange.NOTHING] = Field(
        None,
        description="Bugzilla: send the key only as a Bearer header. By default, where the server is Red Hat's fork.",
        examples=[True],
    )


class BugzillaExport(Tracker):
    """The settings of bugs that were saved as XML."""

    encoding: Encoding = None


REST = SourceKind("tracker", "bugzilla", f"{__package__}.rest", BugzillaTracker, "address", order=10)
CLASSIC = SourceKind("tracker", "bugzilla-classic", f"{__package__}.classic", LiveTracker, "address", order=60)
XML = SourceKind("tracker", "bugzilla-xml", f"{__package__}.saved", BugzillaExport, "path", order=10)
