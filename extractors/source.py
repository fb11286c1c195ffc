"""A source's section of the project file."""

import codecs
import re
from datetime import date
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator

from faultcast.extractors.credentials import has_credentials

DateOrder = Literal["dmy", "mdy", "ymd"]

_AFFECTED = r"(?:_eol_)?(?:affects?|affected|found.in|reported.in)(?:.version|.release)?|version"
# A version label that says what its number means.
AFFECTED_VERSION_LABEL = rf"^(?:{_AFFECTED})[-:/ ]*v?(\d+\.\d+.*)"


class Settings(BaseModel):
    """A section of the project file. Each field's description becomes its comment there."""

    model_config = ConfigDict(extra="forbid", frozen=True)


def is_remote(location: str) -> bool:
    """Say whether a location is an address, git's user@host:path included, and not a path."""
    return "://" in location or bool(re.match(r"[\w.-]+@[\w.-]+:", location))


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


Pattern = Annotated[str, AfterValidator(_compiles)]
Zone = Annotated[str, AfterValidator(_known_zone), Field(description="The IANA zone of times that name none.")]


class Source(Settings):
    """The settings of every source."""

    kind: str = Field("file", description="What reads this source.")
    location: str = Field(description="An address, or a path: absolute, or from the faultcast home.")

    @field_validator("location")
    @classmethod
    def _refuse_credentials(cls, location: str) -> str:
        if has_credentials(location):
            raise ValueError("an address must not hold a login or token. Put it in the environment; see token_env")
        return location


class TableFile(Source):
    """The settings of a file with rows and columns."""

    timezone: Zone = "UTC"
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

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "".encode(codecs.lookup(name or "utf-8").name)
        except LookupError:
            raise ValueError(f"{name!r} is not a text encoding, such as cp1251") from None
        return name


class Remote(Settings):
    """How a server is spoken to. Changing these reloads nothing."""

    token_env: str | None = Field(
        None,
        description="The environment variable that holds the token; by default FAULTCAST_TOKEN_ and the host.",
        examples=["TRACKER_TOKEN"],
        pattern=r"^[A-Z_][A-Z0-9_]*$",
    )
    requests_per_second: float | None = Field(
        None, gt=0, description="The most for this host: by default 1, and no limit on this machine.", examples=[4]
    )
    timeout: float = Field(60, gt=0, le=3600, description="Seconds of silence after which a request has failed.")
    retries: int = Field(5, ge=0, le=12, description="How often a request that may yet work is sent again.")
    retry_wait: float = Field(1, ge=0, le=600, description="Seconds before the first retry. Each later wait doubles.")
    ignore_robots: bool = Field(False, description="Read pages that robots.txt forbids. For a site's own operator.")


class Tracker(Remote, TableFile):
    """The settings of a bug tracker, live or exported."""

    product: str | None = Field(
        None, description="The product, project key, GNATS category or owner/repository.", examples=["Widget"]
    )
    since: date | None = Field(
        None,
        description="A live tracker's reports filed before this day are never loaded.",
        examples=[date(2015, 1, 1)],
    )
    defect_labels: tuple[str, ...] = Field(
        ("bug", "defect", "type: bug", "type:bug", "type/bug", "type-bug", "kind/bug", "c-bug", "t-bug"),
        description="Forges: the labels, or issue types, that mean a defect. `add` writes those that it finds.",
    )
    ignored_labels: tuple[str, ...] = Field(
        (), description="Forges: labels that only seem to mean a defect, and need no warning.", examples=[["crash"]]
    )
    label_history: Literal["auto", "all", "none"] = Field(
        "auto",
        description="Forges: whose past labels are read, for backtests. auto reads those that cost few requests; all "
        "may cost a request for each issue.",
    )
    version_from: tuple[Literal["label", "milestone", "form", "body"], ...] = Field(
        ("label",),
        description="Forges: where the affected version is, in order: label, milestone, form (an issue form's "
        "section) or body (anywhere in the text).",
    )
    version_label: Pattern = Field(
        rf"^(?:{_AFFECTED})?[-:/ ]*v?(\d+\.\d+.*)",
        description="Forges: the pattern of a version label. Its first group is the version.",
    )
    version_in_body: Pattern = Field(
        r"\bversion\W{1,20}v?(\d+\.\d+[\w.-]*)",
        description="Forges: your own pattern of the version in the body, which is then taken at its word. Until it "
        "is changed, faultcast finds the version by itself.",
    )
    product_names: tuple[str, ...] = Field(
        (),
        description="Forges: what reports call the product, if not by the repository's name.",
        examples=[["k8s"]],
    )
    bearer_token: bool | None = Field(
        None,
        description="Bugzilla: send the key only as a Bearer header. By default, where the server is Red Hat's fork.",
        examples=[True],
    )
    release_from: Literal["auto", "release", "system"] = Field(
        "auto", description="GNATS: the field that names the release. auto is Release if it has a digit, else System."
    )
    user: str = Field("guest", description="gnatsweb: the user name to give.")
    first_number: int = Field(1, ge=0, description="GNATS pages: the first report's number.")
    longest_gap: int = Field(200, ge=1, description="GNATS pages: this many missing numbers in a row end the search.")


class MailArchive(Remote, Source):
    """The settings of one archive of a mailing list."""

    list: str = Field(description="The list's name. Archives with the same name are one list, each mail counted once.")
    hardware: bool | None = Field(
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


class Repository(Source):
    """The settings of the version history."""

    kind: str = Field("git", description="git or cvs.")
    branch: str | None = Field(None, description="The main branch; by default HEAD.", examples=["trunk"])
    branches: Pattern = Field(
        r"(?i)^(?!dependabot|renovate).*(\d[._-][\dx]|release|stable|maint)|^(main|master|trunk)$",
        description="The other branches whose commits count. Those of release tags always do.",
    )
    release_tags: Pattern | None = Field(
        None,
        description="The tags that are releases; by default any that holds a version. Its groups make the version.",
        examples=[r"^R-(\d+)-(\d+)-(\d+)$"],
    )
    release_branches: Pattern | None = Field(
        None,
        description="Likewise for branches, which are dated by where they fork.",
        examples=[r"^branch-(\d+\.\d+)$"],
    )
    issue_pattern: Pattern | None = Field(
        None,
        description="How commits cite issues, instead of #12, PR#12, Bug 12 and KEY-12.",
        examples=[r"ticket:(\d+)"],
    )
    bots: Pattern = Field(
        r"\[bot\]|\b(bot|dependabot|renovate|greenkeeper|buildbot|github-actions|cvs2svn)\b|^(jenkins|hudson)\b",
        description="Tested on an author's `name <address>`.",
    )
    measure: bool = Field(True, description="Measure the source code at each release.")
    vendored: tuple[str, ...] = Field(
        (
            *(
                f"*/{name}/*"
                for name in "vendor vendored third_party third-party 3rdparty external node_modules".split()
            ),
            *(f"*/{name}/*" for name in "bower_components dist generated".split()),
            *"*.min.js *-min.js *.pack.js *.bundle.js".split(),
            *"*.pb.go *.pb.cc *.pb.h *_pb2.py *.generated.* *.Designer.cs".split(),
        ),
        description="Paths, from /, that are not the project's own work and are not measured.",
    )
    exclude: tuple[str, ...] = Field((), description="More such paths.", examples=[["/test/*"]])
