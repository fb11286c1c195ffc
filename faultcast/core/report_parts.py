"""What a section of the report is made of."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from faultcast.core.blocks import Block, Text
from faultcast.core.canvas import Chart


@dataclass(frozen=True)
class Pair:
    """Side by side on a wide screen."""

    left: list["Part"]
    right: list["Part"]


@dataclass(frozen=True)
class Fold:
    """Parts that stay hidden until their summary is clicked."""

    summary: str
    parts: list["Part"]
    is_open: bool = False


@dataclass(frozen=True)
class Cards:
    """Short answers, in columns on a wide screen."""

    cards: list[list["Part"]]


Part = Block | Chart | Pair | Fold | Cards


@dataclass(frozen=True)
class ReportContent:
    """One question's part of a report. Each dictionary is keyed by title.

    `cards` are its short answers, for the top of the page, and `unanswered` says what it lacks to give any.
    All questions' `sections` follow, and then their `appendices`. An empty one is left out.
    """

    cards: dict[str, list[Part]] = field(default_factory=dict)
    unanswered: list[Part] = field(default_factory=list)
    sections: dict[str, list[Part]] = field(default_factory=dict)
    appendices: dict[str, list[Part]] = field(default_factory=dict)


def card_and_section(
    title: str, answer: Iterable[Block], is_answered: bool, sections: dict[str, list[Part]]
) -> ReportContent:
    """Return the content of a question with one short answer, which may only say what is lacking."""
    if is_answered:
        return ReportContent(cards={title: [*answer]}, sections=sections)
    lacking: list[Part] = [Text(f"{title}: {block.text}") for block in answer if isinstance(block, Text)]
    return ReportContent(unanswered=lacking, sections=sections)
