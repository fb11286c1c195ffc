"""A tracker's export: our own columns, or Jira's, Bugzilla's, Trac's and Redmine's as they come."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from operator import attrgetter
from pathlib import Path

from extractors.files.headings import Field, Form
from extractors.files.sheet import Cells, Sheet
from extractors.files.snapshot import naming, reporting_period, sample, whole_file
from extractors.records import Issue
from extractors.source import Context, Tracker
from warehouse.errors import UsageError
from warehouse.events import Event, Record, Reject

FORM = Form(
    fields=(
        Field("id", "issue key, key, bug id, issue id, ticket id, ticket, bug, number, issue"),
        Field(
            "created",
            "created at, created on, created date, date created, creation date, creation time, creation ts, "
            "opendate, opened, opened at, date opened, arrival date, reported, date submitted, submitted",
            is_date=True,
        ),
        Field("affects_versions", "affected versions, versions, found in, found in version, release", True),
        Field("type", "issue type, bug type, ticket type, work type, class, tracker, kind"),
        Field(
            "resolved",
            "resolved at, resolved on, resolved date, date resolved, resolution date, cf last resolved, "
            "last resolved, closed, closed at, closed on, closed date",
            is_date=True,
        ),
        Field("status", "bug status, state"),
        Field("resolution"),
        Field("severity", "bug severity"),
        Field("priority"),
        Field("component", "category", repeats=True),
        Field("platform", "rep platform, hardware, machine"),
        Field("os", "op sys, operating system"),
        Field("reporter", "creator, author, originator, reported by"),
        Field("summary", "short desc, title, synopsis, subject"),
        Field("product", "project key, project, project name", repeats=True),
    ),
    needs=(("id",), ("created",)),
)
_PLACEHOLDERS = frozenset(["", "-", "--", "---", "—", "–", "n/a", "#n/a", "na", "nan", "nat", "none", "null", "\\n"])
_contents = attrgetter(*(name for name in Issue.__slots__ if name != "changes"))


def extract(source: Tracker, context: Context) -> Iterator[Event]:
    return whole_file(Path(source.location), context, Issue.table, lambda: _Export(source, context).records())


def describe(source: Tracker, context: Context) -> str:
    with naming(Path(source.location)):
        export = _Export(source, context)
        return f"{export.sheet.describe()}; {sample(export.records())}"


class _Export:
    def __init__(self, source: Tracker, context: Context) -> None:
        self.sheet = Sheet(source, FORM)
        self._context = context
        self._product = source.product
        self._products: Counter[str] = Counter()
        self._earliest, self._latest = reporting_period()
        self._first_seen: dict[str, tuple[int, int]] = {}
        if source.product and "product" not in self.sheet.columns:
            context.warn(f"the file has no product column, so all of it is read as {source.product!r}")
            self._product = None

    def records(self) -> Iterator[Record]:
        yield from self.sheet.records(self._convert)
        names = ", ".join(name or "(blank)" for name, _ in self._products.most_common(30))
        if self._product and self._products and not self._first_seen:
            raise UsageError(f"it has no readable report of the product {self._product!r}. It has: {names}.")
        if not self._product and len(self._products) > 1:
            self._context.warn(f"the file mixes several products ({names}); choose one with --product")

    def _convert(self, number: int, row: Cells) -> Record | None:
        if not row["created"] and any(cell.startswith("Generated at ") for cell in row.values()):
            return None  # the footer of Jira's spreadsheet export
        self._products[row["product"]] += 1
        if self._product and self._product.casefold() not in row["product"].casefold().split("|"):
            return None
        issue = self._issue(row)
        contents = hash(_contents(issue))
        first, first_contents = self._first_seen.setdefault(issue.issue_id, (number, contents))
        if first == number:
            return issue
        if first_contents == contents:
            return None
        cause = f"id {issue.issue_id} is also on {self.sheet.position(first)}, with other values; that row is kept"
        return Reject(self.sheet.position(number), cause)

    def _issue(self, row: Cells) -> Issue:
        if not row["id"]:
            raise ValueError("it has no id")
        created = self._time(row, "created")
        if created is None:
            raise ValueError("it has no created date")
        if not self._earliest <= created.date() <= self._latest:
            raise ValueError(f"created {row['created']!r} is in the future or before 1970")
        return Issue(
            issue_id=str(row["id"]),
            created_at=created,
            resolved_at=self._time(row, "resolved"),
            versions=self.sheet.versions.read(row["affects_versions"]) or None,
            type=_given(row["type"]),
            status=_given(row["status"]),
            resolution=_given(row["resolution"]),
            severity=_given(row["severity"]),
            priority=_given(row["priority"]),
            component=_given(row["component"]),
            platform=_given(row["platform"]),
            os=_given(row["os"]),
            reporter=self._context.pseudonym(row["reporter"]),
            summary=row["summary"] or None,
        )

    def _time(self, row: Cells, field: str) -> datetime | None:
        text = row[field]
        if _given(text) is None or text.startswith("0000-00-00"):
            return None
        try:
            return self.sheet.dates.instant(text)
        except ValueError as error:
            raise ValueError(f"{field}: {error}") from None


def _given(cell: str) -> str | None:
    return None if cell.lower() in _PLACEHOLDERS else cell
