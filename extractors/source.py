"""What an extractor is told: its source's settings, and where the last run stopped."""

import codecs
import hashlib
import logging
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, field_validator

from warehouse.manifest import Cursor

log = logging.getLogger("faultcast")

DateOrder = Literal["dmy", "mdy", "ymd"]


class Settings(BaseModel):
    """A section of the project file. Each field's description becomes its comment there."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Source(Settings):
    kind: str = Field("file", description="What reads this source.")
    location: str = Field(description="A path, absolute or from the faultcast home.")
    timezone: str = Field("UTC", description="The IANA zone of times that name none.")
    date_order: DateOrder | None = Field(
        None,
        description="How to read 01/02/2024: dmy, mdy or ymd. Needed only when no date in the file shows it.",
        examples=["dmy"],
    )
    date_format: str | None = Field(
        None, description="A strptime format, for dates that are not understood.", examples=["%d%m%Y %H%M"]
    )
    encoding: str | None = Field(
        None, description="The text encoding, if not Unicode or Windows-1252.", examples=["cp1251"]
    )
    sheet: str | None = Field(
        None, description="The worksheet to read, if several have the columns.", examples=["Bugs"]
    )
    numeric_versions: bool = Field(
        False, description="Accept versions stored as numbers even where 1.1 could stand for 1.10."
    )
    columns: dict[str, str] = Field(
        {}, description="Headings that are not recognised by themselves.", examples=[{"version": "Build"}]
    )

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{name!r} is not an IANA time zone, such as Europe/Paris") from None
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "".encode(codecs.lookup(name or "utf-8").name)
        except LookupError:
            raise ValueError(f"{name!r} is not a text encoding, such as cp1251") from None
        return name


class Tracker(Source):
    product: str | None = Field(
        None, description="The one product or project to read, where there are several.", examples=["Widget"]
    )


@dataclass(frozen=True)
class Context:
    """`cursor` is empty on a first run and after the source's settings change."""

    name: str
    salt: str
    cursor: Cursor = field(default_factory=dict)
    rejected_ids: frozenset[str] = frozenset()

    def pseudonym(self, person: str | None) -> str | None:
        return _pseudonym(self.salt, person) if person else None

    def warn(self, message: str) -> None:
        log.warning("%s: %s", self.name, message)


@lru_cache(maxsize=100_000)
def _pseudonym(salt: str, person: str) -> str:
    identity = person.strip().casefold().encode(errors="replace")
    return hashlib.blake2b(identity, key=hashlib.sha256(salt.encode()).digest(), digest_size=8).hexdigest()
