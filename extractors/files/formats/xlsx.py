"""An Excel workbook. Cells are read as they are shown, where that keeps a version's trailing zero."""

import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import openpyxl

from faultcast.base.errors import FaultcastError
from faultcast.extractors.files.formats.rows import Layout, NumberedRow, as_text

MAX_UNZIPPED_BYTES = 2 << 30


def layouts(path: Path) -> list[Layout]:
    """Return one way to read the workbook for each of its sheets."""
    with _workbook(path) as workbook:
        names = [sheet.title for sheet in workbook.worksheets]
    return [Layout(f"xlsx, sheet {name!r}", "row", partial(_read, path, name), name) for name in names]


@contextmanager
def _workbook(path: Path) -> Iterator[openpyxl.Workbook]:
    # openpyxl warns of styles and extensions that do not matter to the values.
    warnings.filterwarnings("ignore", module="openpyxl")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED_BYTES:
                raise FaultcastError(f"it unzips to over {MAX_UNZIPPED_BYTES >> 30} GB. Save it as CSV.")
        with path.open("rb") as file, closing(openpyxl.load_workbook(file, True, data_only=True)) as workbook:
            yield workbook
    except (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError, ValueError) as error:
        raise FaultcastError(f"it is a zip file but not a readable xlsx workbook ({error}).") from error


def _read(path: Path, name: str) -> Iterator[NumberedRow]:
    with _workbook(path) as workbook:
        sheet: Any = workbook[name]
        # Some writers declare a smaller sheet than they wrote, which would hide the last rows.
        sheet.reset_dimensions()
        for number, cells in enumerate(sheet.iter_rows(), 1):
            yield NumberedRow(number, [_shown(cell) for cell in cells])


def _shown(cell: Any) -> str:
    if cell.data_type == "n" and cell.value is not None and re.fullmatch(r"0\.0+", cell.number_format or ""):
        shown = f"{cell.value:.{len(cell.number_format) - 2}f}"
        if float(shown) == cell.value:
            return shown
    return as_text(cell.value)
