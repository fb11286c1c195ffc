"""Sentry as a kind of source, with its settings."""

from typing import Annotated, ClassVar

from pydantic import Field

from faultcast.extractors.login import Credentials, LoginScheme
from faultcast.extractors.source import OnChange, Remote
from faultcast.extractors.source_kind import SourceKind


class SentryProject(Remote):
    """The settings of a project on Sentry."""

    login: ClassVar[LoginScheme] = LoginScheme(
        lambda token: Credentials({"Authorization": f"Bearer {token}"}),
        advice="It needs the scopes org:read and project:read. An organisation's token for CI has neither, "
        "so make a personal token or an internal integration's.",
    )

    environment: Annotated[str | None, OnChange.NEW_RECORDS] = Field(
        None, description="Sentry: the one environment to read. By default all are.", examples=["production"]
    )
    max_events_a_day: Annotated[int, OnChange.NOTHING] = Field(
        5000,
        ge=0,
        description="Sentry: the most failure events to keep of one day, drawn at random. The totals count them all.",
    )

    @property
    def origin(self) -> str:
        """What its rows are stored under, since those of another address or environment stay beside them."""
        return f"{self.location.partition('#')[0]}#{self.environment or ''}"


SENTRY = SourceKind("usage", "sentry", f"{__package__}.api", SentryProject, "address", order=50)
