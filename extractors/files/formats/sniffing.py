"""Tells a file's format from its first bytes, whatever its name."""

import re
from dataclasses import replace
from pathlib import Path

from faultcast.base.errors import FaultcastError
from faultcast.extractors.encoding import UTF_8
from faultcast.extractors.files.formats import delimited, json_array, json_lines, parquet
from faultcast.extractors.files.formats.api_replies import WRAPPERS
from faultcast.extractors.files.formats.rows import Layout
from faultcast.extractors.text import MAX_FILE_BYTES, encoding_of, open_text

# A page of an API: an object whose plain values are followed by its list.
_PAGE = re.compile(rf'\{{\s*("(?!(id|key|number)")\w+":\s*("[^"]*"|\w+|\[\]),\s*)*"({"|".join(WRAPPERS)})":\s*[\[{{]')
_FORMATS = "CSV, TSV, JSON, Parquet or xlsx"


class EmptyFileError(FaultcastError):
    """A file has no content at all."""

    def __init__(self, message: str = "the file is empty.") -> None:
        super().__init__(message)


def layouts(path: Path, encoding: str | None) -> list[Layout]:
    """Return the ways in which a file might be read, judging by its first bytes."""
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == b"PAR1":
        return parquet.layouts(path)
    if magic == b"PK\x03\x04":
        # openpyxl is slow to import.
        from faultcast.extractors.files.formats import xlsx

        return xlsx.layouts(path)
    if magic == b"\xd0\xcf\x11\xe0":
        raise FaultcastError(f"it is an old or encrypted Office file. Save it as {_FORMATS}.")
    encoding = encoding or encoding_of(path)
    found = _text_layouts(path, encoding)
    return found if encoding == UTF_8 else [replace(each, name=f"{each.name} in {encoding}") for each in found]


def _text_layouts(path: Path, encoding: str) -> list[Layout]:
    with open_text(path, encoding) as text:
        head = text.read(4096).lstrip("\ufeff \t\r\n")
    if not head:
        raise EmptyFileError
    if head.count("\0") > 16 or head.startswith("<"):
        raise FaultcastError(f"it is {'HTML or XML' if head[0] == '<' else 'binary'}, not {_FORMATS}.")
    if re.match(r"(\[\s*)+[{\]]|\{\s*\n\s*\"", head) or _PAGE.match(head):
        return json_array.layouts(path, encoding)
    is_json = head.startswith("{") or re.match(r'(#|//).*\s+\{"', head)
    return json_lines.layouts(path, encoding) if is_json else delimited.layouts(path, encoding)


def check_file(path: Path) -> None:
    """Raise FaultcastError unless the path is a file within the size limit."""
    if not path.is_file():
        raise FaultcastError("it is not a file." if path.exists() else "there is no such file.")
    if path.stat().st_size > MAX_FILE_BYTES:
        raise FaultcastError(f"it is over {MAX_FILE_BYTES >> 30} GB, which is the limit.")
