"""What a section of the report is made of."""

from dataclasses import dataclass, field

from faultcast.answers.blocks import Block, Text
from faultcast.answers.charts import Chart, Treemap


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


@dataclass(frozen=True)
class OfRelease:
    """Parts that show while their release is the one picked in the chart before them."""

    release: str
    parts: list["Part"]


Part = Block | Chart | Treemap | Pair | Fold | OfRelease

# The first screen's tiles go in this order.
SHIPPING, HOW_MANY, WHERE, TRUST, FURTHER = range(5)


@dataclass(frozen=True)
class Tile:
    """One figure on the first screen. The tiles go by `position`, the lowest first."""

    title: str
    figure: str
    note: str
    position: int = FURTHER
    is_warning: bool = False


@dataclass(frozen=True)
class ReportContent:
    """One question's part of a report. Each dictionary is keyed by title, and what is empty is left out.

    The first screen has every question's `attention`, `remarks` on what is no alert and `tiles`, and the first `lead`
    chart. Their `sections` follow, in a release manager's words. Scores and models' codes belong in `research`,
    which is folded away. `unanswered` says what the question lacks to give any answer.
    """

    attention: list[Text] = field(default_factory=list)
    remarks: list[Text] = field(default_factory=list)
    tiles: list[Tile] = field(default_factory=list)
    lead: list[Chart] = field(default_factory=list)
    sections: dict[str, list[Part]] = field(default_factory=dict)
    research: dict[str, list[Part]] = field(default_factory=dict)
    unanswered: list[Text] = field(default_factory=list)


def unanswered(title: str, notes: list[str]) -> ReportContent:
    """Return the content of a question that can only say what it lacks."""
    return ReportContent(unanswered=[Text(f"{title}: {note}") for note in notes])
