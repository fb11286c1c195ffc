"""Works out a source's kind, by asking each kind's module in the kinds' order.

A module may have either of these. Each returns None, or the settings that it found, such as a corrected location.

    recognise(source)    judges by the address alone, or by the files at a path
    probe(site)          asks the server, if no kind has recognised the address
"""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from faultcast.extractors.context import Context
from faultcast.extractors.http.origins import Origin
from faultcast.extractors.registry import kinds_of
from faultcast.extractors.source import Source, is_remote
from faultcast.extractors.source_kind import SourceKind


def detect(name: str, values: Mapping[str, Any], context: Context) -> dict[str, str]:
    """Return the settings that say what kind of source a section is. If no kind claims it, it has its role's last."""
    place = "address" if is_remote(values["location"]) else "path"
    kinds = [kind for kind in kinds_of(name) if kind.location in {place, "either"}]
    for kind in kinds:
        recognise = getattr(kind.load(), "recognise", None)
        if recognise and (found := recognise(_on_trial(kind, values))) is not None:
            return {"kind": kind.name, **found}
    probing = [kind for kind in kinds if hasattr(kind.load(), "probe")]
    if place == "path" or not probing:
        return {"kind": kinds[-1].name} if kinds else {}
    from faultcast.extractors.http.probing import Site

    Origin.of(values["location"])
    site = Site(_on_trial(probing[-1], values), context)
    for kind in probing:
        site.ask_as(_on_trial(kind, values))
        if (found := kind.load().probe(site)) is not None:  # type: ignore[attr-defined]
            return {"kind": kind.name, **found}
    raise site.failure([kind.name for kind in probing])


def _on_trial(kind: SourceKind, values: Mapping[str, Any]) -> Source:
    """Return a section as one kind's settings. Until its kind is known, it may have too many or too few."""
    values = {name: value for name, value in values.items() if name in kind.settings.model_fields}
    try:
        return kind.settings.model_validate(values)
    except ValidationError as error:
        if any(each["type"] != "missing" for each in error.errors()):
            raise
    return kind.settings.model_construct(**values)
