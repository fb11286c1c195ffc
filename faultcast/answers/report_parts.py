"""What the report is made of."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Literal

from faultcast.answers.blocks import Block, Caveat, Grid, Heading, Text
from faultcast.answers.charts import Chart, Treemap
from faultcast.base.rows import Row

# A list on a page has at most so many rows. The page shows the first few until the reader asks for the rest.
MAX_LISTED, MAX_LISTED_IN_AREA = 300, 50


class Section(Enum):
    """The report's sections, in their order. The first three are the reader's questions."""

    SHIP = "Can we ship?"
    WEEK = "What needs us this week?"
    QUALITY = "Are we getting better?"
    FORECASTS = "Forecasts"
    RECORD = "Track record"


@dataclass(frozen=True)
class Pair:
    """Side by side on a wide screen."""

    left: list["Part"]
    right: list["Part"]


@dataclass(frozen=True)
class Fold:
    """Parts that stay hidden until their summary is clicked. Paper has them only if `is_printed`."""

    summary: str
    parts: list["Part"]
    is_printed: bool = False


@dataclass(frozen=True)
class OfRelease:
    """Parts that show while their release is the one picked in the chart before them."""

    release: str
    parts: list["Part"]


Part = Block | Chart | Treemap | Pair | Fold | OfRelease
Tone = Literal["good", "plain", "warning", "bad"]


@dataclass(frozen=True)
class Tile:
    """One figure, with a note on what it is."""

    title: str
    figure: str
    note: str
    is_warning: bool = False


@dataclass(frozen=True)
class Headline:
    """A section's answer, in a few words for the first screen and in one sentence for the section itself."""

    figure: str
    sentence: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class SectionContent:
    """One question's share of a section. A section opens with the first headline, and then all its `pictures`."""

    headline: Headline | None = None
    pictures: list[Chart | Treemap] = field(default_factory=list)
    tiles: list[Tile] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)


@dataclass(frozen=True)
class ReportContent:
    """One question's share of a report. `alerts` lead the week's section.

    Scores and models' codes belong in `research`, which is keyed by title and folded away.
    """

    sections: dict[Section, SectionContent] = field(default_factory=dict)
    alerts: list[Text] = field(default_factory=list)
    caveats: list[Text] = field(default_factory=list)
    research: dict[str, list[Part]] = field(default_factory=dict)


def unanswered(title: str, notes: list[str]) -> ReportContent:
    """Return the content of a question that can only say what it lacks."""
    return ReportContent(caveats=[Caveat(f"{title}: {note}") for note in notes])


def report_lists(
    lists: Mapping[str, Sequence[Row]], as_grid: Callable[[Sequence[Row]], Grid], where: str, limit: int = MAX_LISTED
) -> Iterator[Part]:
    """Yield the first of some lists of reports, and then the others folded. `where` says what has the rest of each."""
    for place, (title, rows) in enumerate(lists.items()):
        parts: list[Part] = [as_grid(rows[:limit])]
        if rest := len(rows[limit:]):
            parts.append(Text(f"There are {rest:,} more, in {where}."))
        if rows and place == 0:
            yield from (Heading(f"{title}: {len(rows):,}"), *parts)
        elif rows:
            yield Fold(f"{title}: {len(rows):,}", parts)
