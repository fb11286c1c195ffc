"""One JSON object a line. Numbers stay as written, so 1.10 is not 1.1."""

import json
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path

from faultcast.extractors.files.formats.api_replies import records_in, stated_total
from faultcast.extractors.files.formats.rows import Layout, NumberedRow, as_text, line_blocks, lines_of
from faultcast.extractors.text import open_text

DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=lambda _: None, strict=False)

Objects = Callable[[], Iterator[tuple[int, dict[str, object] | None]]]


def layouts(path: Path, encoding: str | None) -> list[Layout]:
    """Return the one way to read the file, with every key as a heading."""
    return layouts_of("JSON Lines", "line", partial(_objects, path, encoding))


def layouts_of(name: str, unit: str, objects: Objects) -> list[Layout]:
    """Return the layout of some numbered JSON objects."""
    # Any object may be the first to have a key, so the headings take a pass of their own.
    keys, count, total = dict[str, object](), 0, 0
    for _, item in objects():
        total = max(total, stated_total(item))
        for record in records_in(item):
            keys.update(dict.fromkeys(record or ()))
            count += 1
    gap = f"has {count:,} of the {total:,} records that its server counted" if count < total else None
    return [Layout(name, unit, partial(_read, objects, list(keys)), gap=gap)]


def _objects(path: Path, encoding: str | None) -> Iterator[tuple[int, dict[str, object] | None]]:
    with open_text(path, encoding) as file:
        for number, line in enumerate(chain.from_iterable(map(lines_of, line_blocks(file))), 1):
            if text := line.strip().strip("\ufeff\x1a,"):
                try:
                    value = DECODER.decode(text)
                except (ValueError, RecursionError):
                    value = None
                yield number, value if isinstance(value, dict) else None


def _read(objects: Objects, keys: list[str]) -> Iterator[NumberedRow]:
    yield NumberedRow(0, keys)
    last = 0
    for number, item in objects():
        for record in records_in(item):
            last = max(number, last + 1)
            if record is None:
                yield NumberedRow(last, [], "it is not a JSON object")
            else:
                yield NumberedRow(last, [_cell(key, record.get(key)) for key in keys])


def _cell(key: str, value: object) -> str:
    # GitHub marks a pull request by an object with no name.
    if key == "pull_request" and isinstance(value, dict):
        return "true"
    # JSON can spell half a surrogate pair, which no table can store.
    return text if (text := as_text(value)).isascii() else text.encode(errors="replace").decode()
