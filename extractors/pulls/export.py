"""An export of pull requests: from `gh pr list --json`, from GitLab, or as a forge's API gives them."""

import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from faultcast.extractors.context import Context
from faultcast.extractors.files.columns import value_or_none
from faultcast.extractors.files.headings import ColumnSpec, Field
from faultcast.extractors.files.kinds import PullsExport
from faultcast.extractors.files.sheet import Cells, Sheet
from faultcast.extractors.files.whole_file import describe_sample, load_whole_file, name_file_in_errors
from faultcast.extractors.people import stored_person
from faultcast.extractors.pulls.claims import understood
from faultcast.extractors.records import PullRequest, joined
from faultcast.warehouse.loading.events import Event, Record

COLUMN_SPEC = ColumnSpec(
    fields=(
        Field("number", "iid, mr iid, pull request, pr, #, id"),
        Field("title", is_prose=True),
        Field("body", "description", is_prose=True),
        Field("state"),
        Field("author_username", "author, user"),
        Field("labels", repeats=True),
        Field("base", "base ref name, target branch, base branch"),
        Field("milestone", "milestone title"),
        Field("url", "web url, html url"),
        Field("html_url"),
        # GitHub's own `closed` and `merged` are true or false.
        *(Field(f"{name}_at", f"{name} on, {name} date", is_date=True) for name in ("closed", "merged")),
        *(Field(f"{name}_at", f"{name} on, {name}", is_date=True) for name in ("created", "updated")),
        Field("merge_commit", "merge commit sha"),
        Field("squash_commit_sha"),
        Field("sha"),
        Field("closing_issues_references", repeats=True),
    ),
    required=(("number",), ("title",), ("merged_at", "state")),
)


def extract(source: PullsExport, context: Context) -> Iterator[Event]:
    """Yield every pull request, if the file has changed."""
    return load_whole_file(
        Path(source.location), context, PullRequest.table, lambda: _records(Sheet(source, COLUMN_SPEC), source, context)
    )


def describe(source: PullsExport, context: Context) -> str:
    """Say which columns were found, whether the first rows can be read, and what the export lacks."""
    with name_file_in_errors(Path(source.location)):
        sheet = Sheet(source, COLUMN_SPEC)
        sample = describe_sample(_records(sheet, source, context))
    has_closings = sheet.columns.keys() & {"body", "closing_issues_references"}
    lack = "" if has_closings else "\n  It has no bodies, so only titles can say which reports they close."
    return f"{sheet.describe()}; {sample}{lack}"


def _records(sheet: Sheet, source: PullsExport, context: Context) -> Iterator[Record]:
    def instant(text: str) -> datetime | None:
        # Older versions of gh write the year 1 for what has not happened.
        return sheet.dates.instant(text) if value_or_none(text) and not text.startswith("0001-") else None

    def convert(_: int, row: Cells) -> PullRequest:
        if not (number := _number(row)):
            raise ValueError(f"its number {row['number'][:40]!r} cannot be read")
        created_at, updated_at, closed_at, merged_at = (
            instant(row[f"{name}_at"]) for name in ("created", "updated", "closed", "merged")
        )
        state = row["state"].lower()
        if not (created_at := created_at or merged_at or closed_at):
            raise ValueError("it has no date")
        closed_at = closed_at or merged_at or (updated_at if state in {"merged", "closed"} else None)
        merged_at = merged_at or (closed_at if state == "merged" else None)
        commits = (row[name] for name in ("merge_commit", "squash_commit_sha", "sha"))
        pull = PullRequest(
            number=int(number),
            created_at=created_at,
            updated_at=updated_at,
            closed_at=closed_at,
            merged_at=merged_at,
            title=row["title"] or None,
            author=stored_person(context, source.people, value_or_none(row["author_username"])),
            labels=joined(map(str.strip, re.split(r"\|" if "|" in row["labels"] else ",", row["labels"]))),
            base_branch=value_or_none(row["base"]),
            milestone=value_or_none(row["milestone"]),
            url=value_or_none(row["html_url"] or row["url"]),
            merge_commit=next(filter(value_or_none, commits), None) if merged_at else None,
        )
        return understood(pull, row["body"], row["closing_issues_references"])

    yield from sheet.records(convert, _number)
    yield from sheet.notes()


def _number(row: Cells) -> str | None:
    return found[1] if (found := re.fullmatch(r"[#!]?(\d{1,9})(\.0)?", row["number"])) else None
