"""Puts the questions' shares together as one view of a report: the whole project's, or a component's or a team's."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from faultcast.answers.areas import Area
from faultcast.answers.blocks import Caveat, Grid, Text
from faultcast.answers.formats import plural
from faultcast.answers.report_parts import Fold, Headline, OfRelease, Pair, Part, ReportContent, Section, SectionContent

_FLAG = re.compile(r"(?<![\w-])--(?=[a-z]{2})")
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z`-])")


@dataclass(frozen=True)
class View:
    """The page for the whole project, or for one `area`. `caveats` are by the title of what they are about."""

    area: Area | None
    alerts: list[Text]
    sections: dict[Section, SectionContent]
    caveats: dict[str, list[Text]]

    @classmethod
    def of(cls, contents: Sequence[ReportContent], area: Area | None = None) -> "View":
        """Join the questions' shares of each section, and gather their caveats."""
        alerts, sections = [text for content in contents for text in content.alerts], {}
        caveats = {"What the sources cannot answer": [text for content in contents for text in content.caveats]}
        for section in Section:
            shares = [content.sections[section] for content in contents if section in content.sections]
            headline = next((share.headline for share in shares if share.headline), None)
            parts = for_page([part for share in shares for part in share.parts], caveats.setdefault(section.value, []))
            if section is Section.WEEK and alerts:
                headline, parts = _with_alerts(headline, len(alerts)), [*for_page(alerts, []), *parts]
            pictures = [picture for share in shares for picture in share.pictures]
            if headline or pictures or parts:
                tiles = [tile for share in shares for tile in share.tiles]
                sections[section] = SectionContent(headline, pictures, tiles, parts)
        return cls(area, alerts, sections, {title: without_flags(texts) for title, texts in caveats.items() if texts})


def _with_alerts(headline: Headline | None, count: int) -> Headline:
    raised = f"{plural(count, 'alert')} {'is' if count == 1 else 'are'} raised."
    return Headline(plural(count, "alert"), f"{raised} {headline.sentence}" if headline else raised, "warning")


def for_page(parts: Sequence[Part], caveats: list[Text]) -> list[Part]:
    """Return an answer's parts as a page has them: with no flags or empty columns. Its caveats move to `caveats`."""
    kept: list[Part] = []
    for part in parts:
        match part:
            case Caveat():
                caveats += [] if part in caveats else [part]
            case Text():
                kept += without_flags([part])
            case Grid():
                kept += [_without_empty_columns(part)] if part.rows else []
            case Pair():
                kept.append(Pair(for_page(part.left, caveats), for_page(part.right, caveats)))
            case Fold() | OfRelease():
                kept += [replace(part, parts=inner)] if (inner := for_page(part.parts, caveats)) else []
            case _:
                kept.append(part)
    return kept


def without_flags(texts: Sequence[Text]) -> list[Text]:
    """Return texts without their sentences about the terminal's flags. A warning is never dropped whole."""
    kept = []
    for text in texts:
        plain = " ".join(sentence for sentence in _SENTENCE_END.split(text.text) if not _FLAG.search(sentence))
        if plain or text.is_warning:
            kept.append(Text(plain or _FLAG.sub("", text.text), text.is_warning))
    return kept


def _without_empty_columns(grid: Grid) -> Grid:
    kept = [n for n in range(len(grid.headings)) if n == 0 or any(row[n] not in {"", "-"} for row in grid.rows)]
    return replace(
        grid,
        headings=[grid.headings[n] for n in kept],
        rows=[[row[n] for n in kept] for row in grid.rows],
        text_columns=sum(n < grid.text_columns for n in kept),
    )
