"""Masks the mail addresses that people write into summaries and subjects."""

import pyarrow as pa
import pyarrow.compute as pc

from faultcast.base.mail_addresses import mask_addresses
from faultcast.warehouse.schema import tables

# Arrow finds the few cells that are worth Python's time.
_MAY_HAVE_ADDRESS = r"(?i)[@＠]|%40|&#64;|[\[({]at[\])}]|<\S+ at "


def mask_table(table: str, rows: pa.Table) -> pa.Table:
    """Return a raw table's rows with the addresses masked in its free text."""
    for name in set(tables()[table].free_text) & set(rows.column_names):
        rows = rows.set_column(rows.column_names.index(name), name, _masked(rows[name].combine_chunks()))
    return rows


def _masked(cells: pa.Array) -> pa.Array:
    """Return text with its addresses masked, also where it lies in lists or structs."""
    if pa.types.is_list(cells.type):
        return pa.ListArray.from_arrays(cells.offsets, _masked(cells.values), cells.type, mask=cells.is_null())
    if pa.types.is_struct(cells.type):
        return pa.StructArray.from_arrays([*map(_masked, cells.flatten())], fields=list(cells.type))
    if not pa.types.is_string(cells.type):
        return cells
    candidates = pc.match_substring_regex(cells, _MAY_HAVE_ADDRESS).fill_null(False)
    masked = [mask_addresses(text) for text in cells.filter(candidates).to_pylist()]
    return pc.replace_with_mask(cells, candidates, pa.array(masked, cells.type)) if masked else cells
