"""What a section of the report is made of."""

from dataclasses import dataclass

from faultcast.answers.blocks import Block
from faultcast.report.canvas import Chart


@dataclass(frozen=True)
class Pair:
    """Side by side on a wide screen."""

    left: list["Part"]
    right: list["Part"]


@dataclass(frozen=True)
class Fold:
    summary: str
    parts: list["Part"]
    is_open: bool = False


@dataclass(frozen=True)
class Cards:
    """Short answers, in columns on a wide screen."""

    cards: list[list["Part"]]


Part = Block | Chart | Pair | Fold | Cards
