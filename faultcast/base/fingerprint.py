"""Hashes of values, by which a step tells whether its inputs have changed."""

import hashlib
import json


def fingerprint(*parts: object) -> str:
    """Return a hash that is equal for equal values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()
