"""Turns the options of `faultcast add`, or the fields of the backfill's form, into each source's settings."""

import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

from faultcast.base.errors import UsageError

_OF_EVERY_FILE = ("date_order", "date_format", "timezone", "encoding", "numeric_versions")
# These options go to every source that can use them.
OF_SEVERAL_SOURCES = (*_OF_EVERY_FILE, "ignore_robots")
_USAGE_FIELDS = {"user", "time", "signature", "users", "sessions", "failures", "failed_users"}


def sources_from(options: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Return the sources that the options name, which may be none. Options that are empty or unknown are ignored."""

    def given(*names: str) -> dict[str, Any]:
        return {name: options[name] for name in names if options.get(name)}

    locations = given("tracker", "counts", "releases", "usage", "pulls")
    if given("product") and "tracker" not in locations:
        raise UsageError("--product needs --tracker.")
    sources = {role: _section(location) | given(*_OF_EVERY_FILE) for role, location in locations.items()}
    sources |= {role: _section(location) for role, location in given("repo").items()}
    archives = options.get("mail") or ()
    for number, archive in enumerate([archives] if isinstance(archives, str | Mapping) else archives):
        sources[f"mail.{number}"] = _section(archive) | given("timezone", "ignore_robots")
    if not sources:
        return {}
    first = next(iter(sources.values()))
    first |= given("product", "ignore_robots") if "tracker" in sources else {}
    first |= given("kind", "sheet", "token_env")
    first |= {name: _value(text) for name, text in _pairs("--set", options.get("set")).items()}
    for field, heading in _pairs("--column", options.get("column")).items():
        is_of_log = "usage" in sources and (field in _USAGE_FIELDS or (field == "version" and "counts" not in sources))
        (sources["usage"] if is_of_log else first).setdefault("columns", {})[field] = heading
    return sources


def _section(source: Any) -> dict[str, Any]:
    return dict(source) if isinstance(source, Mapping) else {"location": str(source)}


def _pairs(flag: str, pairs: Sequence[str] | None) -> dict[str, str]:
    if any("=" not in pair for pair in pairs or ()):
        raise UsageError(f"{flag} takes a name, an equals sign and a value.")
    return dict(pair.split("=", 1) for pair in pairs or ())


def _value(text: str) -> object:
    """Return a value as TOML where it is that, such as 4, true or ["bug"], and otherwise as text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
