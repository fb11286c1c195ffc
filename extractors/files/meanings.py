"""What an export's labels and statuses mean: whether a report is a defect, of which version, and what became of it."""

import re
from functools import cache

import pyarrow as pa
import pyarrow.compute as pc

from faultcast.extractors.files.columns import ColumnBlock, value_or_none
from faultcast.extractors.files.dialects import means
from faultcast.extractors.files.kinds import TrackerExport
from faultcast.extractors.forge_rules.labels import matching_versions, own_type, resolution_in
from faultcast.extractors.forge_rules.settings import AFFECTED_VERSION_LABEL
from faultcast.extractors.forge_rules.stated_versions import VersionFinder, project_names

_REPOSITORY = re.compile(r"(?<![\w.-])([\w.-]+/[\w.-]+)(?:/-)?/(?:issues|work_items)/\d+")
_STATED = pa.list_(pa.struct({"version": pa.string(), "source": pa.string(), "must_be_exact": pa.bool_()}))
_FORM_VERSIONS = pa.list_(pa.struct({"field": pa.string(), "version": pa.string()}))


def outcomes(block: ColumnBlock, labels: pa.Array | None, has_resolutions: bool) -> pa.Array:
    """Return each row's resolution: as written, or else what its status, its labels and its dates amount to.

    Where other rows have resolutions, only a sure sign of an ending stands in for a blank one.
    """
    cells = block.columns
    is_done = block.converted("status_category", lambda cell: means(cell, "done_categories"), pa.bool_())
    if labels is not None:
        # `gh issue list` gives the state only if it is asked for.
        is_done = pc.or_(is_done, pc.and_(pc.equal(cells["status"], ""), pc.starts_with(cells["resolved"], "2")))
    written = block.converted(
        "resolution", lambda cell: None if means(cell, "open_resolutions") else value_or_none(cell)
    )
    signs = [
        pc.if_else(is_done, "done", ""),
        block.converted("cancelled", lambda cell: "cancelled" if value_or_none(cell) else ""),
        block.converted("completed", lambda cell: "done" if value_or_none(cell) else ""),
    ]
    sure = pc.binary_join_element_wise(*signs, "")
    parts = cells["status"], cells["reason"], sure, "" if labels is None else labels.fill_null("")
    encoded = pc.binary_join_element_wise(*parts, "\0").dictionary_encode()
    implied = pa.array([_resolution(*each.split("\0", 3)) for each in encoded.dictionary.to_pylist()], pa.string())
    implied = implied.take(encoded.indices)
    return pc.coalesce(written, pc.if_else(pc.equal(sure, ""), None, implied) if has_resolutions else implied)


def _resolution(status: str, reason: str, sure_signs: str, labels: str) -> str | None:
    if means(status, "rejected_statuses"):
        return status
    if "cancelled" in sure_signs:
        return "cancelled"
    if not (sure_signs or means(status, "fixed_statuses")):
        return None
    return reason.lower() if means(reason, "rejected_statuses") else resolution_in(labels.split("|")) or "fixed"


class LabelReader:
    """Reads a forge's export by the rules of a live forge."""

    def __init__(self, source: TrackerExport) -> None:
        self._source, chosen = source, source.model_fields_set
        self._version_label = source.version_label if "version_label" in chosen else AFFECTED_VERSION_LABEL
        self._places = source.version_from if "version_from" in chosen else ("label", "form", "body")
        self._finder = cache(lambda repository: VersionFinder([*project_names(repository), *source.product_names]))

    def columns(self, block: ColumnBlock, labels: pa.Array, versions: pa.Array) -> dict[str, pa.Array]:
        """Return the columns of raw_issues that labels and bodies decide. A version in a column comes first."""
        rows = [
            [name for name in (*(own or "").split("|"), kind) if name]
            for own, kind in zip(labels.to_pylist(), block.columns["type"].to_pylist(), strict=True)
        ]
        labelled = [
            matching_versions(self._version_label, labels if "label" in self._places else ()) for labels in rows
        ]
        texts = (block.columns[name].to_pylist() for name in ("summary", "body", "url"))
        in_texts = pa.array(map(self._versions_in, *texts), pa.struct([("stated", _STATED), ("other", _FORM_VERSIONS)]))
        return {
            "type": pa.repeat("other", len(rows)),
            "own_type": block.converted("type", own_type),
            "is_typed_by_labels": pa.repeat(True, len(rows)),
            "versions": pc.coalesce(versions, pa.array(labelled, pa.string())),
            "version_source": pc.if_else(versions.is_valid(), "field", "label"),
            "stated_versions": in_texts.field("stated"),
            "form_versions": in_texts.field("other"),
        }

    def _versions_in(self, title: str, body: str, url: str) -> dict[str, list[dict[str, object]] | None]:
        """Return the project's versions that a report states, and its answers that may be of other software."""
        finder = self._finder(found[1] if (found := _REPOSITORY.search(url[:500])) else self._source.product or "")
        stated = [each for each in finder.find(body, title) if each.source in self._places or "body" in self._places]
        other = finder.other_answers(body) if body and "form" in self._places else []
        return {
            "stated": [each._asdict() for each in stated] or None,
            "other": [each._asdict() for each in other] or None,
        }
