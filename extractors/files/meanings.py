"""What an export's labels and statuses mean: whether a report is a defect, of which version, and what became of it."""

import re
from collections import Counter
from functools import cache

import pyarrow as pa
import pyarrow.compute as pc

from faultcast.extractors.files.columns import ColumnBlock, value_or_none
from faultcast.extractors.files.dialects import means
from faultcast.extractors.files.kinds import TrackerExport
from faultcast.extractors.forge_rules.labels import looks_like_defect, matching_versions, resolution_in
from faultcast.extractors.forge_rules.settings import AFFECTED_VERSION_LABEL
from faultcast.extractors.forge_rules.stated_versions import VersionFinder, project_names

_REPOSITORY = re.compile(r"([\w.-]+/[\w.-]+)(?:/-)?/(?:issues|work_items)/\d+")
_STATED = pa.list_(pa.struct({"version": pa.string(), "source": pa.string(), "must_be_exact": pa.bool_()}))


def resolutions(block: ColumnBlock, has_column: bool, uses_labels: bool) -> pa.Array:
    """Return each row's resolution: as written, or where the export has none, what its status amounts to."""
    if has_column:
        return block.converted(
            "resolution", lambda cell: None if means(cell, "open_resolutions") else value_or_none(cell)
        )
    statuses = block.columns["status"]
    if uses_labels:
        # `gh issue list` gives the state only if it is asked for.
        is_closed = pc.and_(pc.equal(statuses, ""), pc.starts_with(block.columns["resolved"], "2"))
        statuses = pc.if_else(is_closed, "closed", statuses)
    labels = block.columns["labels"] if uses_labels else ""
    encoded = pc.binary_join_element_wise(statuses, block.columns["reason"], labels, "\0").dictionary_encode()
    found = [_resolution(*cell.split("\0", 2)) for cell in encoded.dictionary.to_pylist()]
    return pa.array(found, pa.string()).take(encoded.indices)


def _resolution(status: str, reason: str, labels: str) -> str | None:
    if means(status, "rejected_statuses"):
        return status
    if not means(status, "fixed_statuses"):
        return None
    return reason.lower() if means(reason, "rejected_statuses") else resolution_in(split_labels(labels)) or "fixed"


def split_labels(cell: str) -> list[str]:
    """Return a cell's labels. JSON's lists are joined by bars, and GitLab's by commas."""
    return [label for part in re.split("[|,]", cell) if (label := " ".join(part.split()))]


class LabelReader:
    """Reads a forge's export by the rules of a live forge. `counts` has the labels of the rows read so far."""

    def __init__(self, source: TrackerExport) -> None:
        self._source, chosen = source, source.model_fields_set
        self._listed = {label.casefold() for label in source.defect_labels} if "defect_labels" in chosen else None
        self._version_label = source.version_label if "version_label" in chosen else AFFECTED_VERSION_LABEL
        self._places = source.version_from if "version_from" in chosen else ("label", "form", "body")
        self._finder = cache(lambda repository: VersionFinder([*project_names(repository), *source.product_names]))
        self.counts: Counter[str] = Counter()

    def means_defect(self, label: str) -> bool:
        """Say whether a label or type means a defect: by the setting if there is one, else by its looks."""
        return looks_like_defect(label) if self._listed is None else label.casefold() in self._listed

    def columns(self, block: ColumnBlock, versions: pa.Array) -> dict[str, pa.Array]:
        """Return the columns of raw_issues that labels and bodies decide. A version in a column comes first."""
        rows = [
            split_labels(f"{a}|{b}")
            for a, b in zip(*(block.columns[n].to_pylist() for n in ("labels", "type")), strict=True)
        ]
        self.counts.update(label for labels in rows for label in set(labels))
        defects = [any(map(self.means_defect, labels)) for labels in rows]
        likely = [min(filter(looks_like_defect, labels), default=None) for labels in rows]
        labelled = [
            matching_versions(self._version_label, labels if "label" in self._places else ()) for labels in rows
        ]
        return {
            "type": pc.if_else(pa.array(defects, pa.bool_()), "bug", "other"),
            "likely_defect_label": pc.if_else(pa.array(defects, pa.bool_()), None, pa.array(likely, pa.string())),
            "versions": pc.coalesce(versions, pa.array(labelled, pa.string())),
            "version_source": pc.if_else(versions.is_valid(), "field", "label"),
            "stated_versions": pa.array(
                map(self._stated, block.columns["body"].to_pylist(), block.columns["url"].to_pylist()), _STATED
            ),
        }

    def _stated(self, body: str, url: str) -> list[dict[str, object]] | None:
        repository = found[1] if (found := _REPOSITORY.search(url[:500])) else self._source.product or ""
        stated = self._finder(repository).find(body) if body else []
        return [each._asdict() for each in stated if each.source in self._places or "body" in self._places] or None
