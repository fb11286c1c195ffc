"""What every kind of tracker declares."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated

from pydantic import Field

from faultcast.extractors.meanings.levels import Level
from faultcast.extractors.source import DatedSource, OnChange, Pattern, PeopleAs, Remote


@dataclass(frozen=True)
class TrackerTraits:
    """What the queries must know of a tracker. Nothing downstream asks which kind it is."""

    # It is a repository on a forge: labels mark its defects, and it has the project's code.
    is_forge: bool = False
    # It is a file with rows and columns.
    is_table: bool = False
    # It has no resolutions, so a defect that was closed counts as fixed.
    closed_means_fixed: bool = False
    # Where a version comes from, for a report whose record does not say: field, label, form or body.
    version_source: str = "field"
    # Labels that only seem to mean a defect.
    ignored_labels: tuple[str, ...] = ()
    # Severities whose level is not the one that the word usually has, each with its level.
    levels: tuple[tuple[str, Level], ...] = ()
    # Where labels mark the defects, those that do. With None, they are told by their looks.
    defect_labels: tuple[str, ...] | None = None
    # An issue form's questions that ask for another program's version.
    ignored_fields: tuple[str, ...] = ()


class Tracker(DatedSource):
    """The settings of a bug tracker, live or exported."""

    product: Annotated[str | None, OnChange.NEW_RECORDS] = Field(
        None, description="The product, project key, GNATS category or owner/repository.", examples=["Widget"]
    )
    people: PeopleAs = Field(
        "pseudonyms",
        description="How reporters, assignees and authors are stored. names is for your own company's tracker: it "
        "keeps their names or logins, and of a mail address only what comes before the @.",
    )
    bots: Pattern = Field(
        # The long number is Automation for Jira's, on every site.
        r"\[bot\]|^(app/|service_account|557058:f58131cb-b67d-43c7-b30d-6b58d40bd077)|^(github-actions|stale|lock|welcome|linear|coderabbitai|codecov|copilot|netlify|vercel|renovate|mergify|sentry-io|no-response|request-info|issue-label-bot)$"
        r"|(github|git|build|pulse|release|triage|stale|dosu|dependa|rust|gopher|ansi)bot|(^|[\W_])(bots?|robot|automation|jenkins|hudson|qa|ci|daemon|noreply|gnats)($|[\W_])",
        description="The logins and names whose comments are no response. Accounts that the tracker marks as "
        "programs are bots too.",
    )
    issue_url: Annotated[str | None, OnChange.NOTHING] = Field(
        None,
        description="A report's address, with {id} for its number, where the source gives none or a wrong one.",
        examples=["https://bugs.example.org/browse/{id}"],
        pattern=r"^https?://[^@\s]*\{id\}[^@\s]*$",
    )

    def traits(self) -> TrackerTraits:
        """Return what sets this kind of tracker apart."""
        return TrackerTraits()


class LiveTracker(Remote, Tracker):
    """The settings of a tracker on a server."""

    since: Annotated[date | None, OnChange.NEW_RECORDS] = Field(
        None,
        description="A live tracker's reports filed before this day are never loaded.",
        examples=[date(2015, 1, 1)],
    )
