"""The parts that a source can play in a project. Each is a section of the project file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SourceRole:
    """One part that a source can play.

    `tables` are the raw tables that it fills, its main one first. A role that `repeats` may have many sources.

    `file_shrinks` and `server_shrinks` say why a file, and why a server, might suddenly have far fewer records.
    """

    tables: tuple[str, ...]
    file_shrinks: str
    server_shrinks: str = ""
    repeats: bool = False
    default_kind: str = "file"
    main_count: int = 1

    @property
    def main_tables(self) -> tuple[str, ...]:
        """The first `main_count` tables, of which a source fills one with its main records."""
        return self.tables[: self.main_count]


_CUT_OFF = "the file is cut off, or it was saved with a filter or a limit on its rows"

ROLES = {
    "tracker": SourceRole(
        ("raw_issues", "raw_releases", "raw_plans", "raw_downloads", "raw_notes", "raw_labels", "raw_pulls"),
        f"{_CUT_OFF}, or a folder of reports is half copied",
        "a token has expired or lost its rights, reports were made private or moved, or the server is being restored",
    ),
    "releases": SourceRole(("raw_releases", "raw_plans", "raw_notes"), _CUT_OFF),
    "counts": SourceRole(("raw_counts", "raw_notes"), _CUT_OFF),
    "pulls": SourceRole(("raw_pulls", "raw_notes"), _CUT_OFF),
    "usage": SourceRole(
        ("raw_usage", "raw_usage_totals", "raw_failure_events", "raw_releases", "raw_notes"),
        f"{_CUT_OFF}, or old logs were rotated out of the folder",
        main_count=2,
    ),
    "repo": SourceRole(
        ("raw_commits", "raw_releases", "raw_code_owners", "raw_notes", "raw_tag_contents", "raw_branches"),
        "another branch is checked out, the clone lacks branches or tags, or history was rewritten",
        "history was rewritten, or branches or tags were deleted",
        default_kind="git",
    ),
    "mail": SourceRole(
        ("raw_messages",),
        "an mbox is cut off, or files have left the folder",
        "the archive is being rebuilt, or part of it was made private",
        repeats=True,
    ),
}
# The roles whose records alerts are made from.
ALERTING_ROLES = ("tracker", "releases", "counts", "usage")


def role_of(name: str) -> str:
    """Return the role of a source, from its section's name, such as tracker or mail.r-devel."""
    return name.partition(".")[0]


def step_name(source: str) -> str:
    """Return the name of a source's manifest and lock."""
    return f"source-{source}"
