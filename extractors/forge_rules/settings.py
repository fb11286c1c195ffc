"""The settings that say what a forge's labels and texts mean, whether it is live or exported."""

from typing import Annotated, Literal

from pydantic import Field

from faultcast.extractors.source import OnChange, Pattern, Settings

_AFFECTED = r"(?:_eol_)?(?:affects?|affected|found.in|reported.in)(?:.version|.release)?|version"
# A version label that says what its number means.
AFFECTED_VERSION_LABEL = rf"^(?:{_AFFECTED})[-:/ ]*v?(\d+\.\d+.*)"


class LabelRules(Settings):
    """Which labels mean a defect, and where a report's version is."""

    defect_labels: Annotated[tuple[str, ...], OnChange.NOTHING] = Field(
        ("bug", "defect", "type: bug", "type:bug", "type/bug", "type-bug", "kind/bug", "c-bug", "t-bug"),
        description="Forges: the labels, or issue types, that mean a defect. `add` writes those that it finds. "
        "Until it is set, any that looks like one counts.",
    )
    ignored_labels: Annotated[tuple[str, ...], OnChange.NOTHING] = Field(
        (), description="Forges: labels that only seem to mean a defect, and need no warning.", examples=[["crash"]]
    )
    version_from: tuple[Literal["label", "milestone", "form", "body"], ...] = Field(
        ("label",),
        description="Forges: where the affected version is, in order: label, milestone, form (an issue form's "
        "section) or body (anywhere in the text).",
    )
    version_label: Pattern = Field(
        rf"^(?:{_AFFECTED})?[-:/ ]*v?(\d+\.\d+.*)",
        description="Forges: the pattern of a version label. Its first group is the version.",
    )
    ignored_fields: Annotated[tuple[str, ...], OnChange.NOTHING] = Field(
        (),
        description="Forges: an issue form's questions that ask for another program's version.",
        examples=[["Editor version"]],
    )
    product_names: tuple[str, ...] = Field(
        (),
        description="Forges: what reports call the product, if not by the repository's name.",
        examples=[["k8s"]],
    )

    def listed_defect_labels(self) -> tuple[str, ...] | None:
        """Return the labels that the settings say mean a defect, or None if they do not say."""
        return self.defect_labels if "defect_labels" in self.model_fields_set else None
