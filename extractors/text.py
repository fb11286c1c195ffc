"""Opens files as bytes or as text, and decodes the text of mail, git and HTTP."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, TextIO, cast

from faultcast.base.errors import FaultcastError
from faultcast.extractors.encoding import REMEDY, detect_encoding

GZIP_MAGIC = b"\x1f\x8b"
MAX_FILE_BYTES = 8 << 30


def decode(content: bytes, charset: str | None = None) -> str:
    """Return a text in the charset that it declares. With none, it is UTF-8 or else Windows-1252."""
    with suppress(LookupError, ValueError):
        return content.decode(charset, "replace") if charset else content.decode()
    from bs4.dammit import UnicodeDammit

    return UnicodeDammit(content, ["utf-8", "windows-1252", "latin-1"]).unicode_markup or ""


def decode_page(content: bytes, charset: str | None = None) -> str:
    """Return HTML or XML in the charset that its server declares, or else in the one that it names itself."""
    from bs4.dammit import EncodingDetector

    return decode(content, charset or EncodingDetector.find_declared_encoding(content, is_html=True))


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
    """Open a file as text, unzipped, in the given encoding or else in its own."""
    encoding = encoding or encoding_of(path)
    with open_bytes(path) as content:
        try:
            yield io.TextIOWrapper(content, encoding, newline="")
        except UnicodeError as error:
            raise FaultcastError(f"it is not all {encoding} text ({error}). {REMEDY}") from error


def encoding_of(path: Path) -> str:
    """Return a file's encoding. Raises FaultcastError if that cannot be told."""
    status = path.stat()
    return _encoding_of(path, status.st_size, status.st_mtime_ns)


# A reader goes through its file several times.
@lru_cache(maxsize=16)
def _encoding_of(path: Path, _size: int, _modified: int) -> str:
    with open_bytes(path) as content:
        return detect_encoding(content)
