"""A digest of faultcast's own code, so that an upgrade redoes the steps that it may have changed."""

import hashlib
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]


@cache
def code_version(*folders: str) -> str:
    digest = hashlib.sha256()
    for folder in folders:
        for path in sorted((_ROOT / folder).rglob("*.*")):
            if path.suffix in {".py", ".sql", ".toml", ".json", ".html", ".css"}:
                digest.update(path.read_bytes())
    return digest.hexdigest()
