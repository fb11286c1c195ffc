"""The settings that every source has. Each kind of source declares its own on top of these, in its kinds.py."""

import codecs
import re
from enum import Enum
from typing import Annotated, Any, ClassVar, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator

from faultcast.extractors.credentials import has_credentials
from faultcast.extractors.login import LoginScheme

PeopleAs = Literal["pseudonyms", "names"]
DateOrder = Literal["dmy", "mdy", "ymd"]


class OnChange(Enum):
    """What changing a setting does, given as Annotated[TYPE, OnChange.X]. With no mark, the source is read again."""

    # It has no effect on the stored records.
    NOTHING = "nothing"
    # It points the project at other records on purpose, so the load is not held back for removing the old ones.
    NEW_RECORDS = "new records"


class Settings(BaseModel):
    """A section of the project file. Each field's description becomes its comment there."""

    model_config = ConfigDict(extra="forbid", frozen=True)


def is_remote(location: str) -> bool:
    """Say whether a location is a server's address, git's user@host:path included, and not a path or an object."""
    return not location.startswith("s3://") and ("://" in location or bool(re.match(r"[\w.-]+@[\w.-]+:", location)))


def site_of(location: str) -> list[str]:
    """Return the scheme, host and port of an address, which say whether a token is for it."""
    return location.lower().replace("//api.github.com", "//github.com").split("/")[:3]


def _compiles(pattern: str) -> str:
    try:
        re.compile(pattern)
    except re.error as error:
        raise ValueError(f"it is not a regular expression: {error}") from None
    return pattern


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not an IANA time zone, such as Europe/Paris") from None
    return name


def _known_encoding(name: str) -> str:
    try:
        "".encode(codecs.lookup(name).name)
    except LookupError:
        raise ValueError(f"{name!r} is not a text encoding, such as cp1251") from None
    return name


Pattern = Annotated[str, AfterValidator(_compiles)]
Zone = Annotated[str, AfterValidator(_known_zone), Field(description="The IANA zone of times that name none.")]
Encoding = Annotated[
    Annotated[str, AfterValidator(_known_encoding)] | None,
    Field(description="The text encoding, where it cannot be told from the file.", examples=["cp1251"]),
]


class Source(Settings):
    """The settings of every source. `login` says how its kind of server takes a token."""

    login: ClassVar[LoginScheme] = LoginScheme(finds_token=False)

    kind: str = Field("file", description="What reads this source.")
    location: Annotated[str, OnChange.NEW_RECORDS] = Field(
        description="An address, s3://BUCKET/KEY, or a path: absolute, or from the faultcast home."
    )
    token_env: Annotated[str | None, OnChange.NOTHING] = Field(
        None,
        description="The environment variable that holds the token. A tracker's API and git also try FAULTCAST_TOKEN_ "
        "and the host.",
        examples=["TRACKER_TOKEN"],
        pattern=r"^[A-Z_][A-Z0-9_]*$",
    )

    @field_validator("location")
    @classmethod
    def _refuse_credentials(cls, location: str) -> str:
        if has_credentials(location):
            raise ValueError("an address must not hold a login or token. Put it in the environment; see token_env")
        return location

    def shaping_settings(self) -> dict[str, Any]:
        """Return the settings that shape the stored records, without those left at their defaults."""
        return self.model_dump(exclude_defaults=True, exclude=self._marked(OnChange.NOTHING))

    def origin_settings(self) -> dict[str, Any]:
        """Return the settings that say which records the source has, without those left at their defaults."""
        return self.model_dump(exclude_defaults=True, include=self._marked(OnChange.NEW_RECORDS))

    @classmethod
    def _marked(cls, mark: OnChange) -> set[str]:
        return {name for name, field in cls.model_fields.items() if mark in field.metadata}


class DatedSource(Source):
    """A source whose dates may be written in several ways."""

    timezone: Zone = "UTC"
    date_order: DateOrder | None = Field(
        None,
        description="How to read 01/02/2024: dmy, mdy or ymd. Needed only when no date in the file shows it.",
        examples=["dmy"],
    )
    date_format: str | None = Field(
        None, description="A strptime format, for dates that are not understood.", examples=["%d%m%Y %H%M"]
    )


class Remote(Source):
    """A source on a web server."""

    requests_per_second: Annotated[float | None, OnChange.NOTHING] = Field(
        None, gt=0, description="The most for this host: by default 1, and no limit on this machine.", examples=[4]
    )
    timeout: Annotated[float, OnChange.NOTHING] = Field(
        60, gt=0, le=3600, description="Seconds of silence after which a request has failed."
    )
    retries: Annotated[int, OnChange.NOTHING] = Field(
        5, ge=0, le=12, description="How often a request that may yet work is sent again."
    )
    retry_wait: Annotated[float, OnChange.NOTHING] = Field(
        1, ge=0, le=600, description="Seconds before the first retry. Each later wait doubles."
    )
    max_wait: Annotated[float | None, OnChange.NOTHING] = Field(
        None,
        ge=0,
        le=86_400,
        description="The most seconds to wait when the server's allowance is used up. Past it the load stops, and "
        "resumes at the next run. By default 120 where a token would help, and else a little over an hour.",
        examples=[3700],
    )
    ignore_robots: Annotated[bool, OnChange.NOTHING] = Field(
        False, description="Read pages that robots.txt forbids. For a site's own operator."
    )
