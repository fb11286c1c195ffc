"""Puts a project's report together: the answers first, then the charts, then the detail."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from faultcast.answers.areas import Area, area_rows
from faultcast.answers.blocks import Block, Grid, Heading, Text
from faultcast.answers.caveats import quality
from faultcast.answers.charts import Chart
from faultcast.answers.formats import plural
from faultcast.answers.preface import preface
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import Fold, Part, ReportContent, Tile
from faultcast.pages.templates import fill
from faultcast.questions import registry

MAX_REJECTS, MAX_FINDINGS_OF_A_KIND = 20, 3
# Of components, and of teams. It bounds the page's size.
MAX_AREAS = 80
_SCRIPTS = (
    "vendor/uPlot.LICENSE",
    "vendor/uPlot.iife.min.js",
    "vendor/d3-hierarchy.LICENSE",
    "vendor/d3-hierarchy.min.js",
    *(f"templates/{name}.js" for name in ("address", "charts", "treemap", "tables", "areas")),
)
_RESEARCH = "For researchers"
RANGES = Text("A likely range is an 80% band: plan by it, and expect one outcome in five to fall outside.")


@dataclass(frozen=True)
class View:
    """The page as it is for the whole project, or for one `area`."""

    area: Area | None
    attention: list[Text]
    remarks: list[Text]
    tiles: list[Tile]
    lead: list[Chart]
    notes: list[Block]
    sections: dict[str, list[Part]]

    @classmethod
    def of(cls, contents: Sequence[ReportContent], warnings: Sequence[Text], area: Area | None = None) -> "View":
        """Put the questions' parts together."""
        tiles = sorted((tile for content in contents for tile in content.tiles), key=lambda tile: tile.position)
        alerts = [text for content in contents for text in content.attention]
        remarks = [text for content in contents for text in content.remarks]
        return cls(
            area,
            [*warnings, *alerts],
            [Text("No alert is raised."), *remarks] if warnings and not alerts else remarks,
            tiles,
            [chart for content in contents for chart in content.lead][:1],
            [RANGES] if tiles else [],
            {title: parts for content in contents for title, parts in content.sections.items() if parts},
        )


def opening(tables: ProjectTables) -> tuple[list[Text], list[Block]]:
    """Return what is said before any figure: the warnings, and the rest."""
    said = list(preface(tables))
    warnings = [text for text in said if text.is_warning]
    return warnings, [text for text in said if text not in warnings]


def render(tables: ProjectTables, index: str) -> str:
    """Return a project's report as HTML. `index` is the name of the page that lists the projects."""
    contents, (warnings, about) = registry.report_contents(tables), opening(tables)
    whole = View.of(contents, warnings)
    whole.notes.extend(quality.summary(tables))
    whole.sections["The data"] = [*_quality(tables)]
    if lacking := [text for content in contents for text in content.unanswered]:
        whole.sections["The data"] += [Heading("What this project's sources cannot answer"), *lacking]
    if studies := [Fold(title, parts) for content in contents for title, parts in content.research.items() if parts]:
        whole.sections[_RESEARCH] = [Fold("Scores, fitted curves and the papers' models", [*studies])]
    areas = [Area.of(row) for row in area_rows(tables.connection)]
    return fill(
        "page.html",
        _SCRIPTS,
        name=tables.name,
        index=index,
        as_of=tables.observation["as_of"],
        about=about,
        views=[whole, *_area_views(tables, areas, warnings)],
        has_more_areas=any(count > MAX_AREAS for count in Counter(area.kind for area in areas).values()),
        research=_RESEARCH,
    )


def _area_views(tables: ProjectTables, areas: Sequence[Area], warnings: Sequence[Text]) -> Iterator[View]:
    """Yield the largest components' and teams' views, in the order of their names."""
    shown = [area for kind in ("team", "component") for area in [a for a in areas if a.kind == kind][:MAX_AREAS]]
    parts = registry.area_contents(tables, shown) if shown else []
    for area in sorted(shown, key=lambda area: (area.kind != "team", area.name.casefold())):
        view = View.of([each[area] for each in parts if area in each], warnings, area)
        view.notes.append(Text("Hotspots, the beta and a release's own forecast are given for the whole project only."))
        yield view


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
