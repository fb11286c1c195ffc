"""Puts a project's report together: the answers first, then the charts, then the detail."""

from collections.abc import Iterator, Sequence

from faultcast.core import quality
from faultcast.core.blocks import Grid, Heading, Text, plural
from faultcast.core.preface import preface
from faultcast.core.project_tables import ProjectTables
from faultcast.core.report_parts import Cards, Fold, Part, ReportContent
from faultcast.questions import registry
from faultcast.report.templates import fill

MAX_REJECTS = 20


def render(tables: ProjectTables, index: str, failing: Sequence[str]) -> str:
    """Return a project's report as HTML. `failing_sources` names the sources that could not be read at the last run."""
    contents = registry.report_contents(tables)
    sections = {"In short": [*_in_short(tables, contents)]}
    for content in contents:
        sections |= content.sections
    for content in contents:
        sections |= content.appendices
    sections["Data quality"] = [*_quality(tables)]
    return fill(
        "page.html",
        name=tables.name,
        index=index,
        as_of=tables.observation["as_of"],
        preface=[*preface(tables), *quality.failing_sources(tables, failing)],
        sections={title: parts for title, parts in sections.items() if parts},
    )


def _in_short(tables: ProjectTables, contents: Sequence[ReportContent]) -> Iterator[Part]:
    cards = {title: parts for content in contents for title, parts in content.cards.items()}
    cards["The data"] = [*quality.summary(tables)]
    yield Cards([[Heading(title), *parts] for title, parts in cards.items()])
    if unanswered := [part for content in contents for part in content.unanswered]:
        yield Fold("What this project's sources cannot answer", unanswered)


def _quality(tables: ProjectTables) -> Iterator[Part]:
    found = list(quality.findings(tables, limit_per_kind=20))
    yield from found
    if rejects := tables.rows("SELECT *, count(*) OVER () AS n FROM rejects LIMIT ?", MAX_REJECTS):
        yield Text(f"{plural(rejects[0]['n'], 'record')} could not be read. The table `rejects` has them all.", True)
        yield Grid(
            ["Source", "Position", "Cause"],
            [[row["source"], row["position"], row["cause"]] for row in rejects],
            3,
        )
    elif not found:
        yield quality.NO_FINDINGS
