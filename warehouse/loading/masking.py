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
        cells = rows[name].combine_chunks()
        candidates = pc.match_substring_regex(cells, _MAY_HAVE_ADDRESS).fill_null(False)
        if masked := [mask_addresses(text) for text in cells.filter(candidates).to_pylist()]:
            cells = pc.replace_with_mask(cells, candidates, pa.array(masked, cells.type))
            rows = rows.set_column(rows.column_names.index(name), name, cells)
    return rows
