"""A digest of faultcast's own code, so that an upgrade redoes the steps that it may have changed."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_SUFFIXES = {".py", ".sql", ".toml", ".json", ".html", ".css", ".js"}
# The code whose change can change a model's result.
MODEL_CODE = ("questions", "jobs", "answers", "models", "warehouse")


@cache
def code_version(*folders: str) -> str:
    """Return a hash of the code in these folders of the package.

    Each must be named, since in a checkout some are links, which a search from the top would skip.
    """
    digest = hashlib.sha256()
    for folder in folders:
        if not (paths := [path for path in sorted((_PACKAGE / folder).rglob("*.*")) if path.suffix in _SUFFIXES]):
            raise FileNotFoundError(f"faultcast's own code is missing from {_PACKAGE / folder}. Install it again.")
        for path in paths:
            digest.update(path.read_bytes())
    return digest.hexdigest()
