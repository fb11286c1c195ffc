"""Tables of repair ages, and of the factors behind them. They belong to no project, so a bad row is an error."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from typing import TypeVar, cast

from faultcast.base.errors import FaultcastError, UsageError
from faultcast.extractors.files.counts import whole_number
from faultcast.extractors.files.headings import ColumnSpec, Field
from faultcast.extractors.files.kinds import TableFile
from faultcast.extractors.files.sheet import Cells, Sheet
from faultcast.extractors.files.whole_file import name_file_in_errors
from faultcast.warehouse.loading.events import Record, Reject

AGES = ColumnSpec(
    (Field("age", "days, age days"), Field("count", "defects, repairs"), Field("cumulative", "cumulative count")),
    required=(("age",), ("count", "cumulative")),
)
FACTORS = ColumnSpec(
    (Field("factor"), Field("probability", "prob"), Field("value", "multiplier")),
    required=(("factor",), ("probability",), ("value",)),
)
MAX_ROWS = 1_000_000
_OPEN_END = re.compile(r"total|all|inf\w*|>=? ?\d+|\d+ ?\+", re.IGNORECASE)

AnyRecord = TypeVar("AnyRecord", bound=Record)


@dataclass
class Age(Record):
    """The number of repairs at one age.

    `days` is infinite for a last row such as Total or >410.
    """

    days: float
    repairs: int


@dataclass
class Level(Record):
    """One level of a factor: how likely it is, and what it multiplies the repair time by."""

    factor: str
    probability: float
    value: float


def read_ages(path: Path) -> tuple[list[Age], bool]:
    """Return the repairs at each age, in order, and whether the file gave them cumulatively."""

    def convert(row: Cells, columns: set[str]) -> Age:
        name = "count" if "count" in columns else "cumulative"
        days = math.inf if _OPEN_END.fullmatch(row["age"]) else _number("age", row["age"], 0, 1e9)
        is_sum = name == "count" and row["age"].lower() in {"total", "all"}
        return Age(days, 0 if is_sum else whole_number(name, row[name], 0, 10**9))

    rows, columns = _read(path, AGES, convert)
    rows.sort(key=lambda row: (row.days, row.repairs))
    if "count" in columns:
        return rows, False
    pairs = list(pairwise([Age(-1, 0), *rows]))
    for before, row in pairs:
        if row.repairs < before.repairs or (row.days == before.days and row != before):
            raise UsageError(f"{path}: cumulative falls, or has two values, at age {row.days:g}.")
    return [Age(row.days, row.repairs - before.repairs) for before, row in pairs], True


def read_factors(path: Path) -> dict[str, list[Level]]:
    """Return each factor's levels, the quickest first."""

    def convert(row: Cells, _: set[str]) -> Level:
        if not row["factor"]:
            raise ValueError("it names no factor")
        chance = _number("probability", row["probability"], 0, 1)
        return Level(row["factor"], chance, _number("value", row["value"], 1e-3, 1e3))

    factors: dict[str, list[Level]] = {}
    spellings: dict[str, str] = {}
    for level in _read(path, FACTORS, convert, maximum=500)[0]:
        name = spellings.setdefault(unicodedata.normalize("NFKC", level.factor).casefold(), level.factor)
        factors.setdefault(name, []).append(level)
    for name, levels in factors.items():
        if abs((total := sum(level.probability for level in levels)) - 1) > 0.011:
            raise UsageError(f"{path}: the probabilities of {name} add up to {total:.3g}, not 1.")
        levels.sort(key=lambda level: level.value)
    return factors


def _read(
    path: Path, column_spec: ColumnSpec, convert: Callable[[Cells, set[str]], AnyRecord], maximum: int = MAX_ROWS
) -> tuple[list[AnyRecord], set[str]]:
    try:
        with name_file_in_errors(path):
            sheet = Sheet(TableFile(location=str(path)), column_spec)
            columns = set(sheet.columns)
            rows = list(islice(sheet.records(lambda _, row: convert(row, columns)), maximum + 1))
            if bad := next((row for row in rows if isinstance(row, Reject)), None):
                raise FaultcastError(f"{bad.position}: {bad.cause}.")
            if not 0 < len(rows) <= maximum:
                raise FaultcastError(f"it must have from 1 to {maximum:,} rows.")
    except FaultcastError as error:
        raise UsageError(re.sub(r", or name it with --column.*", ".", str(error))) from error
    return cast(list[AnyRecord], rows), columns


def _number(name: str, text: str, minimum: float, maximum: float) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise ValueError(f"{name} {text!r} could be thousands or units; write it without a separator")
    found = re.fullmatch(r"\+?((?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d\d?)?) ?(%?)", text[:40].lower())
    value = float(found[1].replace(",", ".")) / (100 if found[2] else 1) if found else math.nan
    if not minimum <= value <= maximum:
        raise ValueError(f"{name} {text[:40]!r} is not a number from {minimum:g} to {maximum:g}")
    return value
