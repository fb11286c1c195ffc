"""What a look at a source tells `add`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from faultcast.extractors.meanings.label_roles import LabelEvidence
    from faultcast.warehouse.loading.events import Record


@dataclass(frozen=True)
class Description:
    """What was found in a source, and the settings that this suggests for it and for the section [versions].

    `clone_url` is where a forge says that the project's code is. `labels` and the paths of the code's `folders`
    show what the labels are for. A tracker with no releases of its own `is_dated_by_tags`, and a repository gives
    the `versions` of all its tags. `sample` has the records that were looked at.
    """

    text: str
    source_settings: Mapping[str, Any] = field(default_factory=dict)
    version_settings: Mapping[str, str] = field(default_factory=dict)
    clone_url: str | None = None
    labels: "LabelEvidence | None" = None
    folders: Sequence[str] = ()
    is_dated_by_tags: bool = False
    versions: Sequence[str] = ()
    sample: Sequence["Record"] = ()
