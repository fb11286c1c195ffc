"""JSON objects that are not one to a line: an array, the arrays of `gh api --paginate`, or jq's indented ones."""

import json
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from faultcast.base.errors import FaultcastError
from faultcast.extractors.files.formats.json_lines import DECODER, layouts_of
from faultcast.extractors.files.formats.rows import BLOCK_CHARACTERS, Layout
from faultcast.extractors.text import MAX_FILE_BYTES, open_text

# One item may be a whole page of an API.
_MAX_ITEM_CHARACTERS = 128 << 20
_BETWEEN_OBJECTS = re.compile(r"[\s\[\],\ufeff\x1a]*")


def layouts(path: Path, encoding: str | None) -> list[Layout]:
    """Return the one way to read the file, with every key as a heading."""
    return layouts_of("JSON", "item", partial(_objects, path, encoding))


def _objects(path: Path, encoding: str | None) -> Iterator[tuple[int, dict[str, object] | None]]:
    """Yield each object, a block of the file at a time. Damage is an error, since the next one cannot be found."""
    text, position, number, open_arrays, total = "", 0, 0, 0, 0
    with open_text(path, encoding) as file:
        while True:
            between = _BETWEEN_OBJECTS.match(text, position)
            assert between
            open_arrays += between[0].count("[") - between[0].count("]")
            try:
                value, position = DECODER.raw_decode(text, between.end())
            except (json.JSONDecodeError, RecursionError):
                text, position = text[between.end() :], 0
                if len(text) > _MAX_ITEM_CHARACTERS or not (more := file.read(max(BLOCK_CHARACTERS, len(text)))):
                    break
                if (total := total + len(more)) > MAX_FILE_BYTES:
                    raise FaultcastError(f"it holds over {MAX_FILE_BYTES >> 30} GB, which is the limit.") from None
                text += more
            else:
                number += 1
                yield number, value if isinstance(value, dict) else None
    if text or open_arrays:
        raise FaultcastError(
            f"its JSON is cut off or damaged after item {number}, or the next is over 128 MB. Export it again."
        )
