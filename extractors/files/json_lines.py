"""One JSON object a line. Numbers stay as written, so 1.10 is not 1.1."""

import json
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

from faultcast.extractors.files.rows import Layout, Row, as_text, line_blocks, lines_of
from faultcast.extractors.text import open_text

_decode = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=lambda _: None, strict=False).decode


def layouts(path: Path, encoding: str | None) -> list[Layout]:
    """Return the one way to read the file, with every key as a heading."""
    # Any line may be the first to have a key, so the headings take a pass of their own.
    keys = dict.fromkeys(key for _, record in _objects(path, encoding) for key in record or ())
    return [Layout("JSON Lines", "line", partial(_read, path, encoding, list(keys)))]


def _objects(path: Path, encoding: str | None) -> Iterator[tuple[int, dict[str, object] | None]]:
    with open_text(path, encoding) as file:
        for number, line in enumerate(chain.from_iterable(map(lines_of, line_blocks(file))), 1):
            if text := line.strip().strip("\ufeff\x1a,"):
                try:
                    value = _decode(text)
                except (ValueError, RecursionError):
                    value = None
                yield number, value if isinstance(value, dict) else None


def _read(path: Path, encoding: str | None, keys: list[str]) -> Iterator[Row]:
    yield Row(0, keys)
    for number, record in _objects(path, encoding):
        if record is None:
            yield Row(number, [], "it is not a JSON object")
        else:
            # JSON can spell half a surrogate pair, which no table can store.
            yield Row(number, [as_text(record.get(key)).encode(errors="replace").decode() for key in keys])
