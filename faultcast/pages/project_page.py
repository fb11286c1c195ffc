"""Writes a project's report: the reader's three questions first, then the forecasts, then the detail."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from faultcast.answers.areas import Area, area_rows
from faultcast.answers.blocks import Grid, Heading, Text
from faultcast.answers.caveats import quality
from faultcast.answers.caveats.doubts import OF_RELEASES, doubts
from faultcast.answers.formats import plural
from faultcast.answers.preface import preface
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import Fold, Part
from faultcast.pages.templates import fill
from faultcast.pages.views import View, for_page, without_flags
from faultcast.questions import registry

MAX_REJECTS, MAX_FINDINGS_OF_A_KIND = 20, 3
# Of components, and of teams, besides those that need attention. It bounds the page's size.
MAX_AREAS = 80
RANGES = Text("A likely range is an 80% band: plan by it, and expect one outcome in five to fall outside.")
_SCRIPTS = (
    "vendor/uPlot.LICENSE",
    "vendor/uPlot.iife.min.js",
    "vendor/d3-hierarchy.LICENSE",
    "vendor/d3-hierarchy.min.js",
    *(f"templates/{name}.js" for name in ("address", "charts", "treemap", "tables", "areas", "printing")),
)
_NEEDING_ATTENTION = """
SELECT DISTINCT dimension, slice FROM defect_slices
WHERE known_until IS NULL AND issue_id IN (
    SELECT issue_id FROM readiness_defects UNION SELECT issue_id FROM triage_items WHERE list = 'serious'
)
"""


@dataclass(frozen=True)
class Opening:
    """What is said before any figure: the project's own note, and the `warnings` that its data is not today's.

    `doubts` count the findings that make figures unsure, and `assumptions` are what faultcast decided by itself.
    """

    note: str | None
    warnings: list[Text]
    doubts: list[Text]
    assumptions: list[Text]

    @classmethod
    def of(cls, tables: ProjectTables) -> "Opening":
        """Sort what every answer says first."""
        note, found = tables.observation["note"], doubts(tables.connection, OF_RELEASES)
        said = [text for text in preface(tables) if text.text not in {note, *found}]
        warnings, others = ([text for text in said if text.is_warning is wanted] for wanted in (True, False))
        return cls(note, without_flags(warnings), [Text(each, True) for each in found], without_flags(others))


def render(tables: ProjectTables, index: str) -> str:
    """Return a project's report as HTML. `index` is the name of the page that lists the projects."""
    contents, opening = registry.report_contents(tables), Opening.of(tables)
    whole, areas = View.of(contents), [Area.of(row) for row in area_rows(tables.connection)]
    caveats: list[Part] = [RANGES, *opening.assumptions, Heading("The data"), *_quality(tables)]
    for title, texts in whole.caveats.items():
        caveats += [Heading(title), *texts]
    studies = [Fold(title, parts) for content in contents for title, parts in content.research.items()]
    shown = _shown(tables, areas)
    shares = registry.area_contents(tables, shown) if shown else []
    return fill(
        "page.html",
        _SCRIPTS,
        name=tables.name,
        index=index,
        as_of=tables.observation["as_of"],
        opening=opening,
        rejects=tables.rows("SELECT count(*) AS n FROM rejects")[0]["n"],
        views=[whole, *(View.of([each[area] for each in shares if area in each], area) for area in shown)],
        areas_left_out=len(areas) - len(shown),
        caveats=for_page(caveats, []),
        research=for_page(studies, []),
    )


def _shown(tables: ProjectTables, areas: Sequence[Area]) -> list[Area]:
    """Return the largest components and teams, and all that have an alert or a serious defect open, by name."""
    largest = {area for kind in ("team", "component") for area in [a for a in areas if a.kind == kind][:MAX_AREAS]}
    needing, alerts = set(), []
    if len(largest) < len(areas):
        needing = {(row["dimension"], row["slice"]) for row in tables.rows(_NEEDING_ATTENTION)}
        alerts = tables.rows(f"FROM {tables.view('current_alerts')} WHERE kind <> 'source'")
    shown = [a for a in areas if a in largest or a.key in needing or any(map(a.is_touched_by, alerts))]
    return sorted(shown, key=lambda area: (area.kind != "team", area.name.casefold()))


def _quality(tables: ProjectTables) -> Iterator[Part]:
    found = list(quality.findings(tables, limit_per_kind=MAX_FINDINGS_OF_A_KIND, names_kinds=False))
    yield from found
    if rejects := tables.rows("SELECT *, count(*) OVER () AS n FROM rejects LIMIT ?", MAX_REJECTS):
        yield Text(f"{plural(rejects[0]['n'], 'record')} could not be read. The table `rejects` has them all.", True)
        cells = [[row["source"], row["position"], row["cause"]] for row in rejects]
        yield Grid(["Source", "Position", "Cause"], cells, 3)
    elif not found:
        yield quality.NO_FINDINGS
