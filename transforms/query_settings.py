"""All that the queries may know besides the tables. A query reads a field with getvariable('NAME')."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import date, datetime
from typing import Annotated, Literal

from faultcast.warehouse.database import Connection

# Each kind of value, with its type in DuckDB.
Flag = Annotated[bool, "BOOLEAN"]
Number = Annotated[int, "INTEGER"]
Text = Annotated[str | None, "VARCHAR"]
Texts = Annotated[list[str], "VARCHAR[]"]
Day = Annotated[date | None, "DATE"]
Instant = Annotated[datetime | None, "TIMESTAMP"]
# What the macro is_listed looks a text up in. `as_words` makes one.
Words = Texts


def as_words(texts: Iterable[str]) -> list[str]:
    """Return texts as is_listed compares them: in lower case, without spaces or dots at the ends."""
    return [text.strip(" .").lower() for text in texts]


@dataclass(frozen=True)
class QuerySettings:
    """Some of the queries' variables."""

    def declare(self, connection: Connection) -> None:
        """Set each field as a variable of the connection."""
        for field in fields(self):
            sql_type = field.type.__metadata__[0]  # type: ignore[union-attr]
            connection.execute(f"SET VARIABLE {field.name} = ?::{sql_type}", [getattr(self, field.name)])


@dataclass(frozen=True)
class VersionRules(QuerySettings):
    """How a version's text becomes a release, and how releases are dated: the section [versions]."""

    granularity: Annotated[Literal["line", "major", "patch", "pattern"], "VARCHAR"]
    pattern: Text
    # Each alias in lower case, and at the same place what it means.
    alias_names: Texts
    alias_meanings: Texts
    unnamed: Text
    date_by_first_report: Text
    round_up_dates: Flag
    leave_out: Words
    # How many days back a report shows that a release is being tried out.
    recent_days: Number


@dataclass(frozen=True)
class ReportRules(QuerySettings):
    """Which reports are defects, which were fixed, and which are serious: the section [defects]."""

    defect_types: Words
    # Any other type that matches the first and not the second is a defect's too. Null once the types are set.
    defect_type_pattern: Text
    other_type_pattern: Text
    non_defect_severities: Words
    excluded_resolutions: Words
    fixed_resolutions: Words
    moved_resolutions: Words
    read_words: Flag
    # The levels' names, worst first, and the place among them of the lowest that is serious.
    levels: Texts
    serious_level: Number
    old_component_names: Texts
    new_component_names: Texts


@dataclass(frozen=True)
class TrackerFacts(QuerySettings):
    """What the project's tracker is like. TrackerTraits explains most of these."""

    has_tracker: Flag
    is_forge: Flag
    tracker_is_table: Flag
    closed_means_fixed: Flag
    version_source: Text
    # Whether the version in a report's text comes before that in a field or label.
    text_comes_first: Flag
    ignored_fields: Words
    own_repository: Text
    issue_url: Text
    # Whether the tracker has never been read to its end.
    load_is_unfinished: Flag


@dataclass(frozen=True)
class ObservedPeriod(QuerySettings):
    """Which days the data covers: the section [observation], and how far the tracker was read."""

    # The day that --as-of asked for, if any.
    as_of: Day
    observed_from: Day
    observed_until: Day
    extracted_until: Instant
    outages: Annotated[list[dict[str, date]], "STRUCT(starts_on DATE, ends_on DATE)[]"]
    detect_outages: Flag
    note: Text


@dataclass(frozen=True)
class OtherSources(QuerySettings):
    """What the project has besides its tracker."""

    # Whether its version history has been read to its end.
    has_whole_history: Flag
    # The setting hotspots.fixes_from.
    fixes_from: Text
    # The settings hotspots.sweeping_files and hotspots.sweeping_subjects.
    sweeping_files: Number
    sweeping_subjects: Text
    has_usage: Flag
    # The address of its crash service, or nothing.
    usage_origin: Text
    hardware_lists: Words


@dataclass(frozen=True)
class CodeMeasures(QuerySettings):
    """Which files are source code, and what is measured in them."""

    source_extensions: Words
    measures: Annotated[list[dict[str, str]], "STRUCT(name VARCHAR, meaning VARCHAR)[]"]
