"""A tracker's export: our own columns, or those of any tool in dialects.toml as they come."""

import re
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from faultcast.base.errors import UsageError
from faultcast.extractors.context import Context
from faultcast.extractors.description import Description
from faultcast.extractors.files.columns import ColumnBlock, blank_as_null, drop_rows, rows_where, value_or_none
from faultcast.extractors.files.details import DETAIL_FIELDS, DetailReader
from faultcast.extractors.files.dialects import dialects, is_still_open, means
from faultcast.extractors.files.headings import ColumnSpec, Field
from faultcast.extractors.files.kinds import TrackerExport
from faultcast.extractors.files.meanings import LabelReader, outcomes
from faultcast.extractors.files.sheet import Sheet
from faultcast.extractors.files.tracker_summary import Summary
from faultcast.extractors.files.whole_file import (
    Records,
    describe_sample,
    load_whole_file,
    mixed_products,
    name_file_in_errors,
)
from faultcast.extractors.forge_rules.labels import looks_like_defect
from faultcast.extractors.people import People
from faultcast.extractors.records import Issue, Note
from faultcast.warehouse.loading.events import Columns, Event, Reject

COLUMN_SPEC = ColumnSpec(
    fields=(
        Field(
            "id",
            "issue key, key, identifier, id readable, issue number, task id, "
            "bug id, issue id, ticket id, ticket, bug, number, issue, #",
        ),
        Field(
            "created",
            "created at, created on, created date, date created, creation date, creation time, creation ts, "
            "opendate, opened, opened at, date opened, arrival date, reported, date submitted, submitted",
            is_date=True,
        ),
        Field(
            "affects_versions",
            "affected versions, versions, found in, found in version, product version, release",
            repeats=True,
            may_be_custom=True,
        ),
        Field(
            "type",
            "issue type, work item type, bug type, ticket type, issue type name, work type, class, tracker, kind",
        ),
        Field(
            "resolved",
            "resolved at, resolved on, resolved date, date resolved, resolution date, cf last resolved, "
            "last resolved, closed, closed at, closed on, closed date, date closed",
            is_date=True,
        ),
        Field("status", "bug status, state, last state, status name"),
        Field("resolution", "resolution name"),
        Field("severity", "bug severity", may_be_custom=True),
        Field("priority", "priority name", may_be_custom=True),
        Field("component", "category", repeats=True),
        Field("platform", "rep platform, hardware, machine"),
        Field("os", "op sys, operating system"),
        Field("reporter", "creator, author, reporter display name, originator, reported by, requester, created by"),
        Field("summary", "short desc, title, synopsis, subject", is_prose=True),
        Field("product", "project key, project, project name", repeats=True),
        *DETAIL_FIELDS,
        Field("closed", is_date=True, needs_dialect=True),
        Field("completed", "completed at, completed on, completed date, date completed, date done", is_date=True),
        Field(
            "cancelled", "canceled, cancelled at, canceled at, cancelled on, canceled on, date cancelled", is_date=True
        ),
        Field("utc_offset"),
        Field("status_category", "state type"),
        Field("status_category_changed", is_date=True),
        *(Field(name, needs_dialect=True) for name in ("reason", "pull_request")),
    ),
    required=(("id",), ("created",)),
    dialects=dialects("tracker"),
)
_PLAIN = ("type", "status", "severity", "priority", "component", "platform", "os")
_VERSION_HEADING = re.compile(
    r"^(?!.*(fix|target|plan|note|date|resol|\bos\b|browser)).*(version|release|build)", re.IGNORECASE
)
# `add` counts the defects and versions in this many rows.
SUMMARY_ROWS = 50_000


def extract(source: TrackerExport, context: Context) -> Iterator[Event]:
    """Yield every report, if the export has changed."""
    return load_whole_file(Path(source.location), context, Issue.table, lambda: _Export(source, context).records())


def describe(source: TrackerExport, context: Context) -> Description:
    """Say how the export was understood, and propose its settings."""
    with name_file_in_errors(Path(source.location)):
        export, summary, listed = _Export(source, context), Summary(), source.traits().defect_labels
        records = summary.counted(export.records())
        sample = describe_sample(records, SUMMARY_ROWS)
        lines = [f"{export.sheet.describe()}; {sample}", summary.defects(listed), summary.versions()]
        # An export's first reports may be from before it had versions.
        while not summary.versioned and "affects_versions" in export.sheet.columns and next(records, None):
            pass
    labels = tuple(name for name, _ in summary.defect_labels(listed).most_common())
    return Description(
        "\n  ".join(lines),
        source_settings={"defect_labels": labels} if labels and listed is None else {},
        version_settings={} if summary.versioned and not export.is_from_forge else {"unnamed": "newest"},
        labels=summary.labels,
    )


class _Export:
    def __init__(self, source: TrackerExport, context: Context) -> None:
        self.sheet = Sheet(source, COLUMN_SPEC)
        self._context = context
        self._details = DetailReader(self.sheet, People(source, context))
        self.is_from_forge = bool(self.sheet.dialect and self.sheet.dialect.uses_labels)
        self.labels = LabelReader(source) if self._labels_mark_defects(source) else None
        self._has_resolutions = any(map(value_or_none, self._cells("resolution")))
        self._product = source.product
        self._products: dict[str, None] = {}
        self._unknown_statuses: set[str] = set()
        self._seen: set[str] = set()
        self._repeated: set[str] = set()
        if source.product and "product" not in self.sheet.columns:
            context.warn(f"the file has no product column, so all of it is read as {source.product!r}")
            self._product = None

    def _cells(self, field: str) -> Iterator[str]:
        """Yield a field's distinct cells a block at a time, so that a search for one can stop early."""
        for block in self.sheet.blocks() if field in self.sheet.columns else ():
            yield from block.columns[field].unique().to_pylist()

    def _labels_mark_defects(self, source: TrackerExport) -> bool:
        """Say whether labels mark the defects: on a forge, by a setting, or if one says bug and no column does."""
        columns = self.sheet.columns
        if "labels" not in columns or self.is_from_forge or "defect_labels" in source.model_fields_set:
            return "labels" in columns
        if columns.keys() & {"type", "severity"}:
            return False
        labels = (label for cell in self._cells("labels") for label in (self._details.labels(cell) or "").split("|"))
        return any(re.search("bug|defect", label, re.IGNORECASE) and looks_like_defect(label) for label in labels)

    def records(self) -> Iterator[Records]:
        for block in self.sheet.blocks():
            issues, rejects = self._read(block)
            if len(issues := self._first_of_each_id(issues)):
                yield Columns(Issue.table, issues.drop_columns("number"))
            yield from rejects
        if self._repeated:
            yield from self._conflicts()
        self.sheet.versions.check()
        yield from self.sheet.notes()
        if "affects_versions" not in self.sheet.columns:
            yield from map(_unread_version, filter(_VERSION_HEADING.search, self.sheet.unread_headings()))
        for status in sorted(self._unknown_statuses)[:20]:
            detail = f"Reports with the status {status!r} have closing dates, and do not count as repaired."
            yield Note("unknown_status", status, detail, "If they were, list it in defects.fixed_resolutions.")
        names = ", ".join(name or "(blank)" for name in list(self._products)[:30])
        if self._product and self._products and not self._seen:
            raise UsageError(f"it has no readable report of the product {self._product!r}. It has: {names}.")
        if not self._product and len(self._products.keys() - {""}) > 1:
            self._context.warn(f"the file mixes several products ({names}); choose one with --product")
            yield mixed_products(names)

    def _read(self, block: ColumnBlock) -> tuple[pa.Table, list[Reject]]:
        cells = block.columns
        skipped = self._of_other_products(block) - block.problems.keys()
        skipped |= set(rows_where(pc.match_substring_regex(cells["pull_request"], "(?i)^(true|https?:)")))
        block.reject(pc.equal(cells["id"], ""), lambda _: "it has no id")
        labels = block.converted("labels", self._details.labels) if self.labels or self.is_from_forge else None
        columns = {
            # pandas writes whole numbers so when their column has a blank, and Trac's reports put # before them.
            "issue_id": pc.replace_substring_regex(cells["id"], r"^(?:(\d+)\.0|#(\d+))$", r"\1\2"),
            "created_at": self.sheet.past_instants(block, "created"),
            **self._outcomes(block, labels),
            "versions": block.converted("affects_versions", self.sheet.versions.read),
            **{name: block.converted(name, value_or_none) for name in _PLAIN},
            "summary": blank_as_null(cells["summary"]),
            "number": pa.array(block.numbers, pa.int64()),
        }
        columns |= self._details.columns(block, columns)
        issues = pa.table(columns | (self.labels.columns(block, labels, columns["versions"]) if self.labels else {}))
        skipped |= {row for row in block.problems if _is_footer(block, row)}
        rejects = [
            Reject(
                self.sheet.position(block.numbers[row]), block.problems[row], issues["issue_id"][row].as_py() or None
            )
            for row in sorted(block.problems.keys() - skipped)
        ]
        return drop_rows(issues, skipped | block.problems.keys()), rejects

    def _outcomes(self, block: ColumnBlock, labels: pa.Array | None) -> dict[str, pa.Array]:
        """Return each row's resolution and its date."""
        resolution = outcomes(block, labels, self._has_resolutions)
        others = [name for name in ("closed", "cancelled", "completed") if name in block.headed]
        resolved_at = pc.coalesce(*(self.sheet.instants(block, name) for name in ("resolved", *others)))
        if "status_category_changed" in block.headed:
            changed_at = self.sheet.instants(block, "status_category_changed")
            resolved_at = pc.coalesce(resolved_at, pc.if_else(resolution.is_valid(), changed_at, None))
        # Older versions of gh write the year 1 for an issue that is not closed.
        resolved_at = pc.if_else(pc.equal(pc.year(resolved_at), 1), None, resolved_at)
        # Some tools keep the old closing date, and even the resolution, when a report is opened again.
        has_open_status = block.converted("status", lambda cell: means(cell, "open_statuses"), pa.bool_())
        is_reopened = block.converted_together(("status", "status_category"), is_still_open, pa.bool_())
        resolution = pc.if_else(is_reopened, None, resolution)
        is_open = pc.or_(is_reopened, pc.and_(has_open_status, resolution.is_null()))
        if not self._has_resolutions:
            is_unclear = pc.and_(pc.and_(resolved_at.is_valid(), resolution.is_null()), pc.invert(is_open))
            self._unknown_statuses.update(filter(None, block.columns["status"].filter(is_unclear).unique().to_pylist()))
        return {"resolution": resolution, "resolved_at": pc.if_else(is_open, None, resolved_at)}

    def _of_other_products(self, block: ColumnBlock) -> set[int]:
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
                key, number, digest = issue["issue_id"], issue.pop("number"), hash(repr(issue))
                first_number, first_digest = first.setdefault(key, (number, digest))
                if digest != first_digest:
                    cause = (
                        f"id {key} is also on {self.sheet.position(first_number)}, with other values; that row is kept"
                    )
                    yield Reject(self.sheet.position(number), cause)


def _unread_version(heading: str) -> Note:
    detail = f"The column {heading!r} seems to give a version, and is not read."
    remedy = f"If it is the version that has the defect, add the file again with --column affects_versions={heading!r}."
    return Note("unread_version", heading, detail, remedy)


def _is_footer(block: ColumnBlock, row: int) -> bool:
    """Say whether a row is the last line of Jira's spreadsheet export, which says when it was made."""
    cells = {name: column[row].as_py() for name, column in block.columns.items()}
    return not cells["created"] and any(cell.startswith("Generated at ") for cell in cells.values())
