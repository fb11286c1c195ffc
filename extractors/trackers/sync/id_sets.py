"""A large set of reports' ids as a short text, for a cursor."""

import base64
import json
import zlib
from collections.abc import Iterable


def packed(ids: Iterable[str]) -> str:
    """Return the ids as compressed text."""
    return base64.b64encode(zlib.compress(json.dumps(sorted(ids)).encode())).decode()


def unpacked(text: str) -> set[str]:
    """Return the ids that were packed."""
    return set(json.loads(zlib.decompress(base64.b64decode(text))))
