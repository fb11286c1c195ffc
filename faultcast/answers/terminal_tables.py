"""Prints tables in a terminal, with rich. Their cells are plain text, never markup."""

import shutil
import sys
from collections.abc import Sequence

from faultcast.answers.blocks import Grid
from faultcast.base.messages import escape_controls

_UNLIMITED = 1_000_000
_MIN_WRAPPED_WIDTH = 30


def print_grid(grid: Grid) -> None:
    """Print an answer's table. In a terminal that is too narrow, its last column of text runs on over more lines."""
    wrapped = grid.text_columns - 1 if sys.stdout.isatty() and grid.text_columns > 1 else None
    is_right = [column >= grid.text_columns for column in range(len(grid.headings))]
    _print(
        grid.headings, [[*map(escape_controls, row)] for row in grid.rows], is_right, "  ", wrapped, not grid.is_list
    )


def print_rows(headings: Sequence[str], rows: Sequence[Sequence[str]], is_right: Sequence[bool]) -> None:
    """Print any number of rows, each on one line."""
    # rich is several times faster with one row of whole columns.
    columns = ["\n".join(map(escape_controls, cells)) for cells in zip(*rows, strict=True)]
    _print(headings, [columns] if rows else [], is_right)


def _print(
    headings: Sequence[str],
    rows: Sequence[Sequence[str]],
    is_right: Sequence[bool],
    indent: str = "",
    wrapped_column: int | None = None,
    has_headings: bool = True,
) -> None:
    from rich.console import Console
    from rich.rule import Rule
    from rich.table import Table
    from rich.text import Text

    console = Console(width=_UNLIMITED, color_system=None)
    table = Table(box=None, padding=(0, 1), pad_edge=False, show_header=has_headings)
    for heading, flush_right in zip(headings, is_right, strict=True):
        table.add_column(Text(escape_controls(heading)), justify="right" if flush_right else "left", overflow="fold")
    if has_headings:
        table.add_row(*(Rule(characters="-") for _ in headings))
    for row in rows:
        table.add_row(*map(Text, row))
    if wrapped_column is not None:
        excess = console.measure(table).maximum + len(indent) - shutil.get_terminal_size().columns
        longest = max(Text(row[wrapped_column]).cell_len for row in (headings, *rows))
        table.columns[wrapped_column].max_width = max(longest - excess, _MIN_WRAPPED_WIDTH)
    for line in console.render_lines(table, pad=False):
        print(indent + "".join(segment.text for segment in line).rstrip())
