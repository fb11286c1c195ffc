"""Every setting of projects/NAME.toml. The descriptions become that file's comments and docs/settings.md."""

from datetime import date
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from faultcast.extractors.file_roles import FileRole
from faultcast.extractors.mail.kinds import MailArchive
from faultcast.extractors.meanings.levels import Level
from faultcast.extractors.records import DEFECT_TYPES, NON_DEFECT_SEVERITIES
from faultcast.extractors.registry import kind_named
from faultcast.extractors.source import Settings, Source, site_of
from faultcast.extractors.source_roles import ROLES
from faultcast.extractors.tracker_settings import Tracker
from faultcast.extractors.vcs.kinds import Repository
from faultcast.settings.report_sections import LabelRoles, ReadyLimits, Teams
from faultcast.warehouse.lake.trash import DEFAULT_DAYS

Day = Annotated[date, Field(ge=date(1970, 1, 1), le=date(2200, 1, 1))]


@cache
def _compiles(pattern: str) -> str:
    import duckdb

    try:
        with duckdb.connect() as connection:
            connection.execute("SELECT regexp_matches('', ?)", [pattern]).fetchall()
    except duckdb.Error as error:
        raise ValueError(f"it is not an RE2 regular expression: {error}") from None
    return pattern


Re2 = Annotated[str, AfterValidator(_compiles)]


class Versions(Settings):
    """How versions become releases, and releases get their dates."""

    granularity: Literal["line", "major", "patch"] = Field(
        "line",
        description="What one release is: line (a series x.y, with all its patches), major (x) or patch (x.y.z).",
    )
    pattern: Re2 | None = Field(
        None,
        description="A regular expression (RE2) instead. Its first group, or else its match, names the release.",
        examples=[r"R(\d+)"],
    )
    aliases: dict[str, str] = Field(
        {},
        description="Versions that mean another release, in any letter case. An empty name means none.",
        examples=[{"trunk": "3.0", "9.9": ""}],
    )
    unnamed: Literal["auto", "ignore", "newest"] = Field(
        "auto",
        description="A report that names no version counts for no release (ignore), or for the highest that had "
        "shipped when it was filed (newest). auto is newest on a forge and where hardly any report names a version.",
    )
    date_by_first_report: Literal["auto", "undated", "always", "never"] = Field(
        "auto",
        description="Which releases are dated by their first defect: auto (all, if nothing dates any release), "
        "undated, always (as the 2004 paper does) or never.",
    )
    round_up_dates: bool = Field(
        False, description="Round release dates up to the first of a month, as the 2005 paper does."
    )
    leave_out: tuple[str, ...] = Field(
        (), description="Releases that no model learns from or is backtested on.", examples=[["3.2"]]
    )


class DefectRules(Settings):
    """Which reports are defects, which were fixed, and which are serious. Letter case does not matter."""

    types: tuple[str, ...] = Field(
        DEFECT_TYPES,
        description="The types that mean a defect. Until it is set, so do other tools' words for one, "
        "and any type with bug or defect in its name.",
    )
    non_defect_severities: tuple[str, ...] = Field(
        NON_DEFECT_SEVERITIES, description="Where reports have no types, the severities that are not defects."
    )
    excluded_resolutions: tuple[str, ...] = Field(
        (),
        description="Resolutions that stop a report from counting, from the day it gets them.",
        examples=[["duplicate", "invalid"]],
    )
    fixed_resolutions: tuple[str, ...] = Field(
        (),
        description="Resolutions that mean a repair, besides fixed, done and completed.",
        examples=[["implemented"]],
    )
    moved_resolutions: tuple[str, ...] = Field(
        ("migrated", "moved"), description="Resolutions that mean still open when last seen."
    )
    read_words: bool = Field(
        True,
        description="Where nobody has said, tell from a report's title and body whether it is a defect, is serious, "
        "is a regression, or is about a failing test.",
    )
    serious: Level = Field(
        "high", description="The lowest level that is serious: blocker, critical, high, medium, low or trivial."
    )
    levels: dict[str, Level | Literal["none"]] = Field(
        {},
        description="The levels of severities and priorities that faultcast does not know, or gets wrong; or none.",
        examples=[{"P1": "critical", "Must fix": "high"}],
    )
    renamed_components: dict[str, str] = Field(
        {},
        description="Components' old names with their new ones, so that a forecast by component joins their pasts.",
        examples=[{"gui": "ui"}],
    )


class Observation(Settings):
    """The period that the data covers. Days outside it are unknown, not zero."""

    since: Day | None = Field(
        None,
        description="The first day observed; by default the first report's.",
        examples=[date(2015, 1, 1)],
    )
    until: Day | None = Field(
        None,
        description="The last day observed; by default the last extraction's, or for a file the last report's.",
        examples=[date(2024, 12, 31)],
    )
    outages: tuple[tuple[Day, Day], ...] = Field(
        (),
        description="First and last days of periods whose counts are unknown.",
        examples=[[["2020-03-01", "2020-04-15"]]],
    )
    detect_outages: bool = Field(True, description="Treat a long silence after steady reporting as an outage.")
    max_age: int | None = Field(
        None,
        ge=0,
        le=36_500,
        description="No gate passes on data that ends more days ago. By default that follows from each source's pace.",
        examples=[3],
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for first, last in (*self.outages, (self.since or date.min, self.until or date.max)):
            if first > last:
                raise ValueError(f"the period from {first} to {last} ends before it starts")
        return self


class Forecasting(Settings):
    """The forecasters."""

    planned_releases: tuple[Day, ...] = Field(
        (),
        description="The dates of coming releases, for succession-planned, in place of those in the tracker. "
        "Those up to as_of are ignored.",
        examples=[["2027-03-01", "2027-09-01"]],
    )
    smoothing_weight: float = Field(
        0.3, gt=0, lt=1, description="In X2 to X7, the share by which each older release's weight falls."
    )
    interval_months: Literal[1, 3] = Field(
        1, description="The papers' curves are fitted to months (1) or quarters (3)."
    )


class Hotspots(Settings):
    """What a module is, and which commits count. A path's pattern may be a folder, and its * also matches /."""

    depth: int = Field(0, ge=0, le=50, description="A module is a folder this deep; with 0, a file.")
    groups: dict[str, tuple[str, ...]] = Field(
        {},
        description="Modules of your own, by their paths. The first match wins.",
        examples=[{"net": ["src/net", "*/socket*"]}],
    )
    exclude: tuple[str, ...] = Field((), description="Paths that belong to no module.", examples=[["*/test"]])
    include: tuple[FileRole, ...] = Field(
        (),
        description="Kinds of file to rank beside product code: tests, fixtures, examples, docs, benchmarks, build, "
        "generated or vendored.",
        examples=[["tests", "build"]],
    )
    product: tuple[str, ...] = Field(
        (), description="Paths that are product code, whatever their names suggest.", examples=[["tools"]]
    )
    organisations: dict[str, tuple[str, ...]] = Field(
        {},
        description="The paths of teams that count faults differently; by default the top folders.",
        examples=[{"core": ["src"]}],
    )
    sweeping_files: int = Field(50, ge=1, description="A commit that touches more files is no change and no fix.")
    sweeping_subjects: Re2 | None = Field(
        None,
        description="A commit whose subject matches this, in any letter case, counts as no change and no fix.",
        examples=["reformat|licen[cs]e header"],
    )
    fixes_from: Literal["auto", "tracker", "messages"] = Field(
        "auto",
        description="What tells a fix: the tracker's defects and pull requests, or commits' messages. auto adds the "
        "messages where the others see too few.",
    )
    szz: bool = Field(
        True, description="Where nobody has said which commit a fix repairs, trace it by blame, into fix_origins."
    )


class Beta(Settings):
    """Field testing."""

    version: str | None = Field(
        None,
        description="The version in beta, as the log writes it; by default the newest that has not shipped.",
        examples=["2.0b3"],
    )
    tolerance: float = Field(
        0.25, gt=0, le=10, description="A count predicted within this share of the truth is correct."
    )


class Storage(Settings):
    """What keeps stored data from being lost, and where it is exported to."""

    max_deleted_share: float = Field(
        0.05,
        ge=0,
        le=1,
        description="A load that would remove more than this share of a source's records is held back, until "
        "`run --accept-deletions`. With 1, none is.",
    )
    deletion_floor: int = Field(10, ge=0, description="A load may always remove this many records.")
    trash_days: int = Field(
        DEFAULT_DAYS, ge=0, le=36_500, description="For how many days replaced and removed data can be restored."
    )
    history_days: int | None = Field(
        None,
        ge=1,
        le=36_500,
        description="Forecasts older than this are thinned to each month's first; the others go to the trash. By "
        "default all are kept.",
        examples=[90],
    )
    export_to: str | None = Field(
        None,
        min_length=1,
        description="A folder, s3://BUCKET/PREFIX or postgresql://USER@HOST/DATABASE to which each run exports. "
        "By default $FAULTCAST_EXPORT_TO, if that is set.",
        examples=["/srv/analytics/faultcast"],
    )


def _source(role: str, section: dict[str, Any]) -> Source:
    return kind_named(role, str(section.get("kind", ROLES[role].default_kind))).settings.model_validate(section)


class Project(Settings):
    """One project's file."""

    salt: str = Field(
        "",
        min_length=8,
        description="Keys the pseudonyms, in place of the one kept in the lake. A run copies it there, after which the "
        "line can be deleted. Changing it reloads every source.",
        examples=["a long random text"],
    )
    note: str | None = Field(
        None,
        description="Shown with every result, such as a credit for the data.",
        examples=["Data: our tracker"],
    )
    demo: bool = Field(False, description="Marks a demo project, which `demo` rewrites and `add` replaces.")
    tracker: Tracker | None = Field(None, description="The bug tracker, or an export of it.")
    releases: Source | None = Field(None, description="A file of versions and their dates.")
    counts: Source | None = Field(None, description="A file of tallies. They add to the tracker's, if there is one.")
    pulls: Source | None = Field(None, description="An export of pull requests. A forge gives its own.")
    usage: Source | None = Field(
        None,
        description="A field test's log or a folder of logs; daily totals of use and crashes; or a project on Sentry.",
    )
    repo: Repository | None = Field(None, description="The version history: git by address or path, or CVS by path.")
    mail: dict[Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,80}$")], MailArchive] = Field(
        {}, description="One archive of a mailing list."
    )
    versions: Versions = Versions()
    defects: DefectRules = DefectRules()
    labels: LabelRoles = LabelRoles()
    teams: Teams = Teams()
    observation: Observation = Observation()
    forecast: Forecasting = Forecasting()
    ready: ReadyLimits = ReadyLimits()
    hotspots: Hotspots = Hotspots()
    beta: Beta = Beta()
    storage: Storage = Storage()

    @field_validator(*ROLES, mode="before")
    @classmethod
    def _as_its_kind(cls, section: Any, about: ValidationInfo) -> Any:
        """Check a source's section against the settings that its own kind declares."""
        role = str(about.field_name)
        if not isinstance(section, dict):
            return section
        if not ROLES[role].repeats:
            return _source(role, section)
        return {name: _source(role, each) if isinstance(each, dict) else each for name, each in section.items()}

    @property
    def uses_labels(self) -> bool:
        """Whether labels mark the tracker's defects, and not a field."""
        tracker = self.tracker
        return bool(tracker and (tracker.traits().is_forge or "defect_labels" in tracker.model_fields_set))

    def sources(self) -> dict[str, Source]:
        """Return the project's sources by their sections' names, such as tracker or mail.r-devel."""
        sources: dict[str, Source] = {}
        for role, declared in ROLES.items():
            section = getattr(self, role)
            if declared.repeats:
                sources |= {f"{role}.{name}": source for name, source in section.items()}
            elif section:
                sources[role] = section
        # One token opens a forge's issues and its code.
        tracker, repo = self.tracker, self.repo
        if (
            tracker
            and repo
            and tracker.token_env
            and not repo.token_env
            and site_of(tracker.location) == site_of(repo.location)
        ):
            sources["repo"] = repo.model_copy(update={"token_env": tracker.token_env})
        for role in ("repo", "pulls") if tracker and tracker.people == "names" else ():
            if (source := sources.get(role)) and "people" in type(source).model_fields.keys() - source.model_fields_set:
                sources[role] = source.model_copy(update={"people": "names"})
        return sources
