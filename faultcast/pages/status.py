"""A project's report in half a page, to paste into a mail or a chat."""

from collections.abc import Iterator
from datetime import timedelta

from faultcast.answers.blocks import Block, Heading, Text
from faultcast.answers.markdown import escaped, markdown
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import Section
from faultcast.pages.project_page import RANGES, Opening
from faultcast.pages.views import View
from faultcast.questions import registry

MAX_ALERTS = 5


def render(tables: ProjectTables) -> str:
    """Return the report's answers, and what has changed in the last week, as Markdown."""
    as_of, opening, view = tables.observation["as_of"], Opening.of(tables), View.of(registry.report_contents(tables))
    heading = Heading(f"{tables.name}, as of {as_of}" if as_of else tables.name)
    parts = [markdown([heading, *_attention([*opening.warnings, *opening.doubts, *view.alerts])])]
    parts.append(figures := "\n".join(_figures(view)))
    if as_of and (news := registry.news(tables, since := as_of - timedelta(7))):
        parts += [f"**Since {since}**", "\n".join(f"- {escaped(text.text)}" for text in news)]
    notes = [*([Text(opening.note)] if opening.note else []), *opening.assumptions, *([RANGES] if figures else [])]
    return "\n\n".join(filter(None, [*parts, markdown(notes)]))


def _attention(warnings: list[Text]) -> Iterator[Block]:
    yield from warnings[:MAX_ALERTS] or [Text("Nothing needs attention.")]
    if more := len(warnings[MAX_ALERTS:]):
        yield Text(f"And {more:,} more, which the report lists.")


def _figures(view: View) -> Iterator[str]:
    for section, content in view.sections.items():
        if section is Section.FORECASTS:
            yield from (f"- **{escaped(t.title)}:** {escaped(f'{t.figure}. {t.note}')}" for t in content.tiles)
        elif content.headline:
            title = section.value if section.value.endswith("?") else f"{section.value}:"
            yield f"- **{title}** {escaped(content.headline.sentence)}"
