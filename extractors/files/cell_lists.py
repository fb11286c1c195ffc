"""Unpacks the lists and objects that databases, pandas and some trackers write into one cell."""

import ast
import re
from contextlib import suppress

import pyarrow as pa
import pyarrow.compute as pc

from faultcast.extractors.files.formats.json_lines import DECODER
from faultcast.extractors.files.formats.rows import as_text

_MAX_LITERAL_CHARACTERS = 100_000
_ITEM = re.compile(r'\s*("[^"]*"|[^,]+)')


def unpacked(cells: pa.Array | pa.ChunkedArray, is_list: bool) -> pa.Array | pa.ChunkedArray:
    """Return the cells with each list as its items joined by bars, and each object as its name.

    In a field that `is_list`, `[a, b]` and `{a,b}` are lists too, though their items have no quotes.
    """
    if not any(pc.any(pc.starts_with(cells, bracket)).as_py() for bracket in "[{"):
        return cells
    encoded = (cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells).dictionary_encode()
    return pa.array([_unpacked(cell, is_list) for cell in encoded.dictionary.to_pylist()], pa.string()).take(
        encoded.indices
    )


def _unpacked(cell: str, is_list: bool) -> str:
    if cell[:1] + cell[-1:] not in {"[]", "{}"}:
        return cell
    value: object = None
    with suppress(ValueError, RecursionError):
        value = DECODER.decode(cell)
    if value is None and "'" in cell and len(cell) < _MAX_LITERAL_CHARACTERS:
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            value = ast.literal_eval(cell)
    if not isinstance(value, list | dict):
        # As ClickUp, DuckDB and PostgreSQL write them. A label such as `[UI] Menus [old]` is no list.
        if not is_list or re.search(r"[\[\]{}]", cell[1:-1]):
            return cell
        value = [item.strip(' "') for item in _ITEM.findall(cell[1:-1])]
    text = as_text(value).encode(errors="replace").decode() or ("true" if value and isinstance(value, dict) else "")
    # The bar shows that a lone item's commas are its own.
    return f"{text}|" if is_list and "," in text else text
