"""Results on standard output. Text from a tracker stays text in a terminal and in a spreadsheet."""

import csv
import json
import logging
import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, time
from decimal import Decimal

from faultcast.answers.blocks import Block, Grid, Heading, Text
from faultcast.answers.markdown import markdown
from faultcast.answers.options import AnswerFormat, Format
from faultcast.answers.terminal_tables import print_grid, print_rows
from faultcast.base.messages import escape_controls
from faultcast.warehouse.schema import tables

_FORMULA_STARTS = ("=", "+", "-", "@")


def show_answer(blocks: Iterable[Block], output_format: AnswerFormat) -> None:
    """Print an answer in words, as Markdown or for a terminal."""
    if output_format is AnswerFormat.markdown:
        print(markdown(blocks))
    else:
        show_blocks(blocks)


def show_blocks(blocks: Iterable[Block]) -> None:
    """Print an answer's headings, paragraphs and tables."""
    width = min(shutil.get_terminal_size((100, 24)).columns, 100)
    previous: Block | None = None
    for block in blocks:
        continues = isinstance(previous, Heading) or (isinstance(previous, Text) and isinstance(block, Text))
        if previous and not continues:
            print()
        match block:
            case Heading(text):
                print(f"\x1b[1m{escape_controls(text)}\x1b[0m" if sys.stdout.isatty() else escape_controls(text))
            case Text(text, is_warning):
                first = "  ! " if is_warning else "  "
                print(
                    textwrap.fill(
                        escape_controls(text),
                        width,
                        initial_indent=first,
                        subsequent_indent="    ",
                        break_on_hyphens=False,
                        break_long_words=False,
                    )
                )
            case Grid():
                print_grid(block)
        previous = block


def show_records(records: Sequence[Mapping[str, object]], columns: Sequence[str], output_format: Format) -> None:
    """Print these columns of some records."""
    show_rows(columns, ([record.get(column) for column in columns] for record in records), output_format)


def show_table(
    table: str, records: Sequence[Mapping[str, object]], output_format: Format, notes: Iterable[str] = ()
) -> None:
    """Print rows of a declared table. What a model has to say of them goes to standard error."""
    for note in notes:
        logging.getLogger("faultcast").warning("%s", note)
    show_records(records, ["project", *(column.name for column in tables()[table].columns)], output_format)


def show_rows(columns: Sequence[str], rows: Iterable[Sequence[object]], output_format: Format) -> None:
    """Print rows as a table, JSON or CSV."""
    if output_format is Format.json:
        names, opening = _distinct(columns), "["
        for row in rows:
            print(opening, json.dumps(dict(zip(names, map(_for_json, row), strict=True))), sep="\n", end="")
            opening = ","
        print("[]" if opening == "[" else "\n]")
    elif output_format is Format.csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(_for_csv, columns))
        writer.writerows(map(_for_csv, row) for row in rows)
    else:
        rows = list(rows)
        numeric = [any(isinstance(row[i], int | float | Decimal) for row in rows) for i in range(len(columns))]
        print_rows(columns, [[_for_table(value) for value in row] for row in rows], numeric)


def _distinct(columns: Sequence[str]) -> list[str]:
    """Make the columns' names unique.

    A join can give two columns one name, and an object would keep only the last.
    """
    names: list[str] = []
    for name in columns:
        while name in names:
            name += "_"
        names.append(name)
    return names


def _for_json(value: object) -> object:
    match value:
        case float() | Decimal():
            return float(value) if math.isfinite(value) else None
        case None | str() | int():
            return value
        case date() | time():
            return value.isoformat()
        case list() | tuple():
            return [_for_json(item) for item in value]
        case dict():
            return {str(key): _for_json(item) for key, item in value.items()}
    return str(value)


def _for_csv(value: object) -> str:
    if not isinstance(value, str):
        plain = _for_json(value)
        return "" if plain is None else plain if isinstance(plain, str) else json.dumps(plain)
    text = escape_controls(value.replace("\r\n", "\n"), keep="\n\t")
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) or text.startswith("\t") else text


def _for_table(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4f}".rstrip("0").rstrip(".") if abs(value) >= 0.01 else f"{value:.3g}"
    return "NULL" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
