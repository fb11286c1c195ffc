"""What `add` says of a tracker's export: how many rows are defects and why, and how many name a version."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import pyarrow as pa

from faultcast.extractors.files.dialects import is_defect_type, means
from faultcast.extractors.files.whole_file import Records
from faultcast.extractors.forge_rules.labels import has_defect_mark, means_defect
from faultcast.extractors.meanings.label_roles import OWN_FIELDS, LabelEvidence
from faultcast.extractors.records import FIXED_RESOLUTIONS, NON_DEFECT_SEVERITIES
from faultcast.warehouse.loading.events import Columns

_NO_VERSION = {"", "-", "--", "---", "unspecified", "unknown", "none", "n/a"}


class Summary:
    """Counts an export's reports as they pass. Defects are judged by the default settings."""

    def __init__(self) -> None:
        self.reports = self.versioned = 0
        self.labels = LabelEvidence()
        self._counts: dict[str, Counter[str | None]] = {"type": Counter(), "severity": Counter()}
        # Where labels mark the defects: how many reports have each set of labels, their own type included.
        self._mark_sets: Counter[frozenset[str]] = Counter()

    def counted(self, records: Iterable[Records]) -> Iterator[Records]:
        """Pass the records on, and count them."""
        for record in records:
            if isinstance(record, Columns):
                table = record.values
                self.reports += len(table)
                for name, counts in self._counts.items():
                    counts.update(table[name].to_pylist())
                self._count_labels(table)
                stated = (
                    table["stated_versions"].to_pylist()
                    if "stated_versions" in table.column_names
                    else [None] * len(table)
                )
                self.versioned += sum(
                    bool(in_body) or (cell or "").casefold() not in _NO_VERSION
                    for cell, in_body in zip(table["versions"].to_pylist(), stated, strict=True)
                )
            yield record

    def _count_labels(self, table: pa.Table) -> None:
        if "is_typed_by_labels" in table.column_names:
            for labels, kind in zip(table["labels"].to_pylist(), table["own_type"].to_pylist(), strict=True):
                self._mark_sets[frozenset(filter(None, [*(labels or "").split("|"), kind]))] += 1
        if "labels" not in table.column_names:
            return
        self.labels.own_fields |= {
            n for n in OWN_FIELDS if n in table.column_names and table[n].null_count < len(table)
        }
        kind = "own_type" if "own_type" in table.column_names else "type"
        for row in table.select(["labels", kind, "resolution", "resolved_at"]).to_pylist():
            resolution = row["resolution"]
            is_fixed = _is_in(resolution, FIXED_RESOLUTIONS) or means(resolution, "fixed_resolutions")
            is_open = not (resolution or row["resolved_at"])
            self.labels.count(
                row["labels"], has_defect_mark(row["labels"], row[kind]), is_open, bool(resolution) and not is_fixed
            )

    def defect_labels(self, listed: Sequence[str] | None) -> Counter[str]:
        """Return the labels and types that mean a defect, each with its number of reports."""
        return Counter({mark: count for mark, count in self._mark_counts().items() if means_defect(mark, listed)})

    def _mark_counts(self) -> Counter[str]:
        counts: Counter[str] = Counter()
        for marks, reports in self._mark_sets.items():
            counts.update(dict.fromkeys(sorted(marks), reports))
        return counts

    def defects(self, listed_labels: Sequence[str] | None) -> str:
        """Say how many reports are defects, and why. `listed_labels` is the setting tracker.defect_labels, if given."""
        types, severities = self._counts["type"], self._counts["severity"]
        if self._mark_sets:
            meant = self.defect_labels(listed_labels)
            why = (
                f"those labelled {_listing(meant)}"
                if meant
                else f"no label means one among {_listing(self._mark_counts())}"
            )
            defects = sum(reports for marks, reports in self._mark_sets.items() if not marks.isdisjoint(meant))
            return self._sentence(defects, why, "tracker.defect_labels")
        if types.keys() - {None}:
            found = Counter({t: n for t, n in types.items() if is_defect_type(t)})
            why = f"those of type {_listing(found)}" if found else "no type means one"
            others = f"; not {_listing(types - found)}" if types - found else ""
            return self._sentence(found.total(), why + others, "defects.types")
        features = Counter(
            {s: n for s, n in severities.items() if _is_in(s, NON_DEFECT_SEVERITIES) or means(s, "feature_severities")}
        )
        if features:
            why = f"with no type column, all but those of severity {_listing(features)}"
            return self._sentence(self.reports - features.total(), why, "defects.non_defect_severities")
        return (
            f"Defects: all {self.reports:,}, since no type column was found. If it has one, give --column type=HEADING."
        )

    def versions(self) -> str:
        """Say what share of the reports name a version."""
        hint = "" if self.versioned else " If a column has them, give --column affects_versions=HEADING."
        return f"Versions: {self.versioned / max(self.reports, 1):.0%} of the reports name one.{hint}"

    def _sentence(self, count: int, why: str, setting: str) -> str:
        return f"Defects: {count:,} of {self.reports:,}: {why}. Setting: {setting}."


def _is_in(text: str | None, words: Iterable[str]) -> bool:
    return (text or "").casefold() in words


def _listing(counts: Counter[str] | Counter[str | None]) -> str:
    return ", ".join(f"{name or '(blank)'} ({count:,})" for name, count in counts.most_common(8)) or "none"
