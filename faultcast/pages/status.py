"""A project's report in half a page, to paste into a mail or a chat."""

from collections.abc import Iterator
from datetime import timedelta

from faultcast.answers.blocks import Block, Heading, Text
from faultcast.answers.markdown import escaped, markdown
from faultcast.answers.project_tables import ProjectTables
from faultcast.pages.project_page import RANGES, View, opening
from faultcast.questions import registry

MAX_ALERTS = 5


def render(tables: ProjectTables) -> str:
    """Return the first screen's answers, and what has changed in the last week, as Markdown."""
    as_of, (warnings, about) = tables.observation["as_of"], opening(tables)
    view = View.of(registry.report_contents(tables), warnings)
    figures = [
        f"- **{escaped(tile.title)}{'' if tile.title.endswith('?') else ':'}** {escaped(f'{tile.figure}. {tile.note}')}"
        for tile in view.tiles
    ]
    parts = [
        markdown([Heading(f"{tables.name}, as of {as_of}" if as_of else tables.name), *_attention(view)]),
        "\n".join(figures),
    ]
    if as_of and (news := registry.news(tables, since := as_of - timedelta(7))):
        parts += [f"**Since {since}**", "\n".join(f"- {escaped(text.text)}" for text in news)]
    return "\n\n".join(filter(None, [*parts, markdown([*about, *([RANGES] if figures else [])])]))


def _attention(view: View) -> Iterator[Block]:
    yield from view.attention[:MAX_ALERTS] or [Text("Nothing needs attention.")]
    if more := len(view.attention[MAX_ALERTS:]):
        yield Text(f"And {more:,} more, which the report lists.")
    yield from view.remarks
