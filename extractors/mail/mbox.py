"""Splits an mbox into messages, as bytes.

Archives often leave a body line that starts with "From " unescaped. So a separator must have a year and a time, and be
followed by a header.
"""

import re
from collections.abc import Iterator
from typing import IO

from faultcast.base.errors import FaultcastError
from faultcast.extractors.text import MAX_FILE_BYTES

_SEPARATOR = re.compile(
    rb"\nFrom (?=[^\n]{0,600}\d{4}|[^\n]{0,600}, \d\d? \w{3} \d\d )"
    rb"[^\n]{0,400}?\d:\d\d[^\n]{0,200}\n(?=[!-9;-~]{1,200}:)"
)
_MAX_SEPARATOR_BYTES = 1000
_CHUNK = 4 << 20


def has_separator(head: bytes) -> bool:
    """Say whether text has a line that starts a message."""
    return bool(_SEPARATOR.search(head))


def is_named_like_one(name: str) -> bool:
    """Say whether a file's name is that of an mbox."""
    return bool(re.search(r"\.mbox(\.gz)?$|^\d{4}.*\.txt(\.gz)?$", name))


def messages(file: IO[bytes], max_bytes: int) -> Iterator[bytes]:
    """Yield the messages, each with its separator line.

    Text before the first separator is yielded too, if there is any.
    """
    rest, total = b"", 0
    while chunk := file.read(_CHUNK):
        searched, start = max(len(rest) - _MAX_SEPARATOR_BYTES, 0), 0
        rest += chunk
        for found in _SEPARATOR.finditer(rest, searched):
            if (message := rest[start : found.start() + 1]).strip():
                yield message.lstrip(b"\r\n")
            start = found.start() + 1
        rest, total = rest[start:], total + len(chunk)
        if len(rest) > max_bytes or total > MAX_FILE_BYTES:
            raise FaultcastError(
                f"it is past the limit of {max_bytes >> 20} MB a message and {MAX_FILE_BYTES >> 30} GB in all."
            )
    if rest.strip():
        yield rest.lstrip(b"\r\n")
