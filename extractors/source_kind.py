"""What a kind of source declares about itself."""

from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, Protocol, cast

if TYPE_CHECKING:
    from faultcast.extractors.context import Context
    from faultcast.extractors.description import Description
    from faultcast.extractors.source import Source
    from faultcast.warehouse.loading.events import Event


class Extractor(Protocol):
    """What a kind's module has. To be detected, it also has one or both of the functions that detection.py names."""

    def extract(self, source: Any, context: "Context") -> Iterator["Event"]:
        """Yield what changed since the context's cursor."""

    def describe(self, source: Any, context: "Context") -> "str | Description":
        """Look at the source briefly and say what it holds, or raise what `extract` would."""


@dataclass(frozen=True)
class SourceKind:
    """One kind of source. Its `name` is stored in project files, and must not change.

    `module` reads it, and is imported only when a project needs it. `settings` is the model of its section of the
    project file, which also has its login and its traits. Detection tries a role's kinds by their `order`, the lowest
    first; faultcast's own have 10 to 100.
    """

    role: str
    name: str
    module: str
    settings: type["Source"]
    location: Literal["path", "address", "either"] = "address"
    order: int = 0

    def load(self) -> Extractor:
        """Import the kind's module."""
        return cast(Extractor, import_module(self.module))
