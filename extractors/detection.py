"""Works out a source's kind, by asking each kind's module in the registry's order.

A module may have either of these. Each returns None, or the settings that it found, such as a corrected location.

    recognise(source)    judges by the address alone, or by the files at a path
    probe(site)          asks the server, if no kind has recognised the address
"""

from typing import Any

from faultcast.extractors.context import Context
from faultcast.extractors.http.origins import Origin
from faultcast.extractors.registry import kinds_of
from faultcast.extractors.source import is_remote


def detect(name: str, source: Any, context: Context) -> dict[str, str]:
    """Return the settings that say what kind of source this is. If no kind claims it, it has its role's last."""
    place = "address" if is_remote(source.location) else "path"
    kinds = [kind for kind in kinds_of(name) if kind.location in {place, "either"}]
    for kind in kinds:
        if (recognise := getattr(kind.load(), "recognise", None)) and (found := recognise(source)) is not None:
            return {"kind": kind.name, **found}
    probes = {kind.name: probe for kind in kinds if (probe := getattr(kind.load(), "probe", None))}
    if place == "path" or not probes:
        return {"kind": kinds[-1].name} if kinds else {}
    from faultcast.extractors.http.probing import Site

    Origin.of(source.location)
    site = Site(source, context)
    for kind_name, probe in probes.items():
        if (found := probe(site)) is not None:
            return {"kind": kind_name, **found}
    raise site.failure(list(probes))
