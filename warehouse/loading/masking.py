"""Masks the mail addresses in all text that is stored."""

import hashlib
from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from faultcast.base.mail_addresses import mask_addresses
from faultcast.warehouse.schema import tables

# Arrow finds the few cells that are worth Python's time.
_MAY_HAVE_ADDRESS = r"(?i)[@＠]|%40|&#64;|[\[({]at[\])}]|<\S+ at "


def mask_table(table: str, rows: pa.Table) -> pa.Table:
    """Return a raw table's rows with the addresses masked in every column that is not declared `verbatim`."""
    declared = tables()[table]
    for place, field in enumerate(rows.schema):
        if field.name not in declared.verbatim and not pa.types.is_primitive(field.type):
            mask = _hash if field.name in declared.hashed else mask_addresses
            rows = rows.set_column(place, field, _masked(rows[place].combine_chunks(), mask))
    return rows


def _hash(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=12).hexdigest()


def _masked(cells: pa.Array, mask: Callable[[str], str]) -> pa.Array:
    """Return text with its addresses masked, also where it lies in lists or structs."""
    if pa.types.is_list(cells.type):
        return pa.ListArray.from_arrays(cells.offsets, _masked(cells.values, mask), cells.type, mask=cells.is_null())
    if pa.types.is_struct(cells.type):
        return pa.StructArray.from_arrays([_masked(each, mask) for each in cells.flatten()], fields=list(cells.type))
    if not pa.types.is_string(cells.type):
        return cells
    texts = cells.unique()
    if not (candidates := texts.filter(pc.match_substring_regex(texts, _MAY_HAVE_ADDRESS))):
        return cells
    masked = pa.array(map(mask, candidates.to_pylist()), cells.type)
    return pc.coalesce(masked.take(pc.index_in(cells, candidates)), cells)
