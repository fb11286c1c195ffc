"""Masks the mail addresses that people write into summaries and subjects."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from faultcast.warehouse.schema import tables

MASK = "<address>"

_AT = r"(?:[@＠]|%40|&#64;| ?[\[({]at[\])}] ?)"
_DOT = r"(?:\.| ?[\[({]dot[\])}] ?)"
_ADDRESS = re.compile(
    # In angle brackets a bare host name will do, and so will the " at " of list archives.
    r"<[^<>\s@]{1,200}@[^<>\s@]{1,255}>"
    r"|<[\w.+-]{1,200} at [\w-]{1,63}(?:\.[\w-]{1,63}){1,8}>"
    # Not an image such as logo@2x.png, nor a package such as left-pad@1.3.0-beta.rc.
    rf"|\w[\w.%+'=-]{{0,200}}?{_AT}(?!\dx\.|v?\d+\.\d)(?:[\w-]{{1,63}}{_DOT}){{1,8}}[^\W\d_]{{2,24}}",
    re.IGNORECASE,
)
# Arrow finds the few cells that are worth Python's time.
_MAY_HAVE_ADDRESS = r"(?i)[@＠]|%40|&#64;|[\[({]at[\])}]|<\S+ at "


def mask_addresses(text: str) -> str:
    """Return the text with each mail address replaced by MASK."""
    return _ADDRESS.sub(MASK, text)


def mask_table(table: str, rows: pa.Table) -> pa.Table:
    """Return a raw table's rows with the addresses masked in its free text."""
    for name in set(tables()[table].free_text) & set(rows.column_names):
        cells = rows[name].combine_chunks()
        candidates = pc.match_substring_regex(cells, _MAY_HAVE_ADDRESS).fill_null(False)
        if masked := [mask_addresses(text) for text in cells.filter(candidates).to_pylist()]:
            cells = pc.replace_with_mask(cells, candidates, pa.array(masked, cells.type))
            rows = rows.set_column(rows.column_names.index(name), name, cells)
    return rows
