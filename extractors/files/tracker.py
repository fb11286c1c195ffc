"""A tracker's export: our own columns, or Jira's, Bugzilla's, Trac's and Redmine's as they come."""

from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from faultcast.extractors.context import Context
from faultcast.extractors.description import Description
from faultcast.extractors.files.columns import Block, blank_as_null, drop_rows, rows_where, value_or_none
from faultcast.extractors.files.headings import ColumnSpec, Field
from faultcast.extractors.files.sheet import Sheet
from faultcast.extractors.files.snapshot import Rows, describe_sample, load_whole_file, name_file_in_errors
from faultcast.extractors.records import Issue
from faultcast.extractors.source import Tracker
from faultcast.warehouse.errors import UsageError
from faultcast.warehouse.events import Columns, Event, Reject

COLUMN_SPEC = ColumnSpec(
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
    required=(("id",), ("created",)),
)
_NO_VERSION = {"", "-", "--", "---", "unspecified", "unknown", "none", "n/a"}
_PLAIN = ("type", "status", "resolution", "severity", "priority", "component", "platform", "os")


def extract(source: Tracker, context: Context) -> Iterator[Event]:
    """Yield every report, if the export has changed."""
    return load_whole_file(Path(source.location), context, Issue.table, lambda: _Export(source, context).records())


def describe(source: Tracker, context: Context) -> Description:
    """Say which columns were found, whether the first rows can be read, and whether any report names a version."""
    with name_file_in_errors(Path(source.location)):
        export = _Export(source, context)
        text = f"{export.sheet.describe()}; {describe_sample(export.records())}"
        return Description(text, version_settings={} if _names_a_version(source) else {"unnamed": "newest"})


def _names_a_version(source: Tracker) -> bool:
    sheet = Sheet(source, COLUMN_SPEC)
    return "affects_versions" in sheet.columns and any(
        cell.strip("|").casefold() not in _NO_VERSION
        for block in sheet.blocks()
        for cell in block.columns["affects_versions"].unique().to_pylist()
    )


class _Export:
    def __init__(self, source: Tracker, context: Context) -> None:
        self.sheet = Sheet(source, COLUMN_SPEC)
        self._context = context
        self._product = source.product
        self._products: dict[str, None] = {}
        self._seen: set[str] = set()
        self._repeated: set[str] = set()
        if source.product and "product" not in self.sheet.columns:
            context.warn(f"the file has no product column, so all of it is read as {source.product!r}")
            self._product = None

    def records(self) -> Iterator[Rows]:
        for block in self.sheet.blocks():
            issues, rejects = self._read(block)
            if len(issues := self._first_of_each_id(issues)):
                yield Columns(Issue.table, issues.drop_columns("number"))
            yield from rejects
        if self._repeated:
            yield from self._conflicts()
        self.sheet.versions.check()
        names = ", ".join(name or "(blank)" for name in list(self._products)[:30])
        if self._product and self._products and not self._seen:
            raise UsageError(f"it has no readable report of the product {self._product!r}. It has: {names}.")
        if not self._product and len(self._products.keys() - {""}) > 1:
            self._context.warn(f"the file mixes several products ({names}); choose one with --product")

    def _read(self, block: Block) -> tuple[pa.Table, list[Reject]]:
        cells = block.columns
        skipped = self._of_other_products(block) - block.problems.keys()
        block.reject(pc.equal(cells["id"], ""), lambda _: "it has no id")
        issues = pa.table(
            {
                # pandas writes whole numbers so when their column has a blank.
                "issue_id": pc.replace_substring_regex(cells["id"], r"^(\d+)\.0$", r"\1"),
                "created_at": self.sheet.past_instants(block, "created"),
                "resolved_at": self.sheet.instants(block, "resolved"),
                "versions": block.converted("affects_versions", self.sheet.versions.read),
                **{name: block.converted(name, value_or_none) for name in _PLAIN},
                "reporter": block.converted("reporter", self._context.pseudonym),
                "summary": blank_as_null(cells["summary"]),
                "number": pa.array(block.numbers, pa.int64()),
            }
        )
        skipped |= {row for row in block.problems if _is_footer(block, row)}
        rejects = [
            Reject(
                self.sheet.position(block.numbers[row]), block.problems[row], issues["issue_id"][row].as_py() or None
            )
            for row in sorted(block.problems.keys() - skipped)
        ]
        return drop_rows(issues, skipped | block.problems.keys()), rejects

    def _of_other_products(self, block: Block) -> set[int]:
        self._products |= dict.fromkeys(block.columns["product"].unique().to_pylist())
        if not (wanted := (self._product or "").casefold()):
            return set()
        return set(
            rows_where(block.converted("product", lambda cell: wanted not in cell.casefold().split("|"), pa.bool_()))
        )

    def _first_of_each_id(self, issues: pa.Table) -> pa.Table:
        is_first = []
        for key in issues["issue_id"].to_pylist():
            is_first.append(key not in self._seen)
            (self._seen if is_first[-1] else self._repeated).add(key)
        return issues if all(is_first) else issues.filter(is_first)

    def _conflicts(self) -> Iterator[Reject]:
        """Yield a reject for each row that repeats an id with other values.

        An exact repeat, as where two exports overlap, is no loss. One that differs takes a second pass to find.
        """
        first: dict[str, tuple[int, int]] = {}
        repeated = pa.array(self._repeated, pa.string())
        for block in self.sheet.blocks():
            issues, _ = self._read(block)
            for issue in issues.filter(pc.is_in(issues["issue_id"], repeated)).to_pylist():
                key, number, digest = issue["issue_id"], issue.pop("number"), hash(tuple(issue.values()))
                first_number, first_digest = first.setdefault(key, (number, digest))
                if digest != first_digest:
                    cause = (
                        f"id {key} is also on {self.sheet.position(first_number)}, with other values; that row is kept"
                    )
                    yield Reject(self.sheet.position(number), cause)


def _is_footer(block: Block, row: int) -> bool:
    """Say whether a row is the last line of Jira's spreadsheet export, which says when it was made."""
    cells = {name: column[row].as_py() for name, column in block.columns.items()}
    return not cells["created"] and any(cell.startswith("Generated at ") for cell in cells.values())
