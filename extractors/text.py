"""Bytes to text, for files that do not say what they are."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TextIO, cast

from faultcast.base.errors import FaultcastError

GZIP_MAGIC = b"\x1f\x8b"
MAX_FILE_BYTES = 8 << 30

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


# Reads UTF-8, Windows-1252 and mixtures of the two in one pass: text in the latter is almost never
# valid UTF-8 by accident.
LENIENT = "faultcast-windows-1252"
codecs.register_error(LENIENT, _as_windows_1252)


def encoding_of(head: bytes) -> str:
    """Return the Unicode encoding that a file's first bytes suggest."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2], head[1:200:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and not odd.count(0):
        return "utf-16-be"
    return "utf-8-sig"


def decode(content: bytes) -> str:
    """Decode UTF-8, Windows-1252 or a mixture of the two."""
    return content.decode("utf-8", errors=LENIENT)


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    """Open a file's content, unzipped if its first bytes say so."""
    with path.open("rb") as file:
        if file.peek(2)[:2] != GZIP_MAGIC:
            yield file
            return
        try:
            with gzip.open(file) as unzipped:
                yield cast(IO[bytes], unzipped)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise FaultcastError(f"the gzip is cut off or damaged ({error}). Get the file again.") from error


@contextmanager
def open_text(path: Path, encoding: str | None = None) -> Iterator[TextIO]:
    """Open a file as text, unzipped, in the given encoding or else a detected one."""
    with open_bytes(path) as content:
        detected = encoding_of(content.read(200))
        content.seek(0)
        errors = LENIENT if not encoding and detected == "utf-8-sig" else "strict"
        try:
            yield io.TextIOWrapper(content, encoding or detected, errors, newline="")
        except UnicodeError as error:
            raise FaultcastError(
                f"it is not valid {encoding or detected} text ({error}). Check the setting `encoding`."
            ) from error
