"""Jira as a kind of source, with its login."""

import re
from typing import TYPE_CHECKING, ClassVar

from faultcast.extractors.login import LoginScheme
from faultcast.extractors.source_kind import SourceKind
from faultcast.extractors.tracker_settings import LiveTracker

if TYPE_CHECKING:
    from faultcast.extractors.http.replies import Reply


def _ignores_token(reply: "Reply") -> bool:
    """Jira answers a bad token with 200 and fewer issues. Only this header tells."""
    return bool(re.search("AUTHENTICATED_FAILED|AUTHENTICATION_DENIED", reply.headers.get("X-Seraph-LoginReason", "")))


class JiraTracker(LiveTracker):
    """The settings of a Jira project. Cloud takes ADDRESS:TOKEN as its token, and Server a personal access token."""

    login: ClassVar[LoginScheme] = LoginScheme(
        ignores_token=_ignores_token,
        advice="On Jira Cloud, a token with scopes needs read:jira-work. It works only at "
        "https://api.atlassian.com/ex/jira/CLOUD_ID, where "
        "CLOUD_ID is shown at the site's /_edge/tenant_info.",
    )


JIRA = SourceKind("tracker", "jira", f"{__package__}.api", JiraTracker, "address", order=20)
