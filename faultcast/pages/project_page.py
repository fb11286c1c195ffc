"""Puts a project's report together: the answers first, then the charts, then the detail."""

from collections.abc import Iterator, Sequence

from faultcast.answers import quality
from faultcast.answers.blocks import Grid, Heading, Text
from faultcast.answers.formats import plural
from faultcast.answers.preface import preface
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import Fold, Part
from faultcast.pages.templates import fill
from faultcast.questions import registry

MAX_REJECTS, MAX_FINDINGS_OF_A_KIND = 20, 3
_SCRIPTS = (
    "vendor/uPlot.LICENSE",
    "vendor/uPlot.iife.min.js",
    "vendor/d3-hierarchy.LICENSE",
    "vendor/d3-hierarchy.min.js",
    *(f"templates/{name}.js" for name in ("charts", "treemap", "tables")),
)
_RANGES = Text("A likely range is an 80% band: plan by it, and expect one outcome in five to fall outside.")


def render(tables: ProjectTables, index: str, failing: Sequence[str]) -> str:
    """Return a project's report as HTML. `failing` names the sources that could not be read at the last run."""
    contents = registry.report_contents(tables)
    sections = {title: parts for content in contents for title, parts in content.sections.items()}
    sections["The data"] = [*_quality(tables)]
    if lacking := [text for content in contents for text in content.unanswered]:
        sections["The data"] += [Heading("What this project's sources cannot answer"), *lacking]
    if studies := [Fold(title, parts) for content in contents for title, parts in content.research.items() if parts]:
        sections["For researchers"] = [Fold("Scores, fitted curves and the papers' models", [*studies])]
    opening = [*preface(tables), *quality.failing_sources(tables, failing)]
    warnings = [text for text in opening if isinstance(text, Text) and text.is_warning]
    tiles = sorted((tile for content in contents for tile in content.tiles), key=lambda tile: tile.position)
    return fill(
        "page.html",
        _SCRIPTS,
        name=tables.name,
        index=index,
        as_of=tables.observation["as_of"],
        attention=[*warnings, *(text for content in contents for text in content.attention)],
        tiles=tiles,
        lead=[chart for content in contents for chart in content.lead][:1],
        about=[text for text in opening if text not in warnings],
        notes=[_RANGES, *quality.summary(tables)] if tiles else [*quality.summary(tables)],
        sections={title: parts for title, parts in sections.items() if parts},
    )


def _quality(tables: ProjectTables) -> Iterator[Part]:
    found = list(quality.findings(tables, limit_per_kind=MAX_FINDINGS_OF_A_KIND))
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
