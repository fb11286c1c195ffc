"""Mail archives as kinds of source, with their settings."""

import re
from typing import Annotated

from pydantic import Field

from faultcast.extractors.source import OnChange, Remote, Source, Zone
from faultcast.extractors.source_kind import SourceKind


class MailArchive(Source):
    """The settings of one archive of a mailing list."""

    list: str = Field(description="The list's name. Archives with the same name are one list, each mail counted once.")
    hardware: Annotated[bool | None, OnChange.NOTHING] = Field(
        None,
        description="Whether the list is about one kind of hardware; by default told from its name.",
        examples=[True],
    )
    timezone: Zone = "UTC"

    @property
    def is_about_hardware(self) -> bool:
        """Whether the list is about one kind of hardware, by the setting or else by its name."""
        named = re.search(
            r"\b(sparc|alpha|amd64|i386|x86|arm|aarch|ppc|powerpc|macppc|mips|hppa|vax|m68k|riscv|s390)(32|64|_64)?\b",
            self.list.lower(),
        )
        return bool(named) if self.hardware is None else self.hardware


class WebArchive(Remote, MailArchive):
    """The settings of an archive on a web site."""


HYPERKITTY = SourceKind("mail", "hyperkitty", f"{__package__}.hyperkitty", WebArchive, "address", order=10)
PONYMAIL = SourceKind("mail", "ponymail", f"{__package__}.ponymail", WebArchive, "address", order=20)
MARC = SourceKind("mail", "marc", f"{__package__}.marc", WebArchive, "address", order=30)
PUBLIC_INBOX = SourceKind("mail", "public-inbox", f"{__package__}.public_inbox", WebArchive, "either", order=40)
MHONARC = SourceKind("mail", "mhonarc", f"{__package__}.mhonarc", WebArchive, "address", order=50)
PIPERMAIL = SourceKind("mail", "pipermail", f"{__package__}.pipermail", WebArchive, "address", order=60)
FILES = SourceKind("mail", "file", f"{__package__}.files", MailArchive, "path", order=100)
