"""The report's parts on where the defects will be, on one component or team, and on why a release differed."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from faultcast.answers.areas import Area, by_area
from faultcast.answers.blocks import Grid, Heading, Text
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.report_parts import Fold, OfRelease, Part
from faultcast.base.errors import UsageError
from faultcast.base.rows import Row
from faultcast.jobs.defect_history import read_history
from faultcast.jobs.estimates import estimate_columns
from faultcast.models.forecast.interface import HORIZON
from faultcast.models.forecast.succession import Succession
from faultcast.questions.forecast.slices import answer, gap_answer
from faultcast.questions.forecast.slices.gap import split_gap

# Each takes a tenth of a second. The terminal explains any other.
MAX_EXPLAINED, MAX_LISTED, MAX_RELEASES = 4, 100, 8
_BY_RELEASE = f"""
SELECT dimension, slice, release, released_on, count(*) AS defects, count_if(day >= released_on) AS after
FROM defect_slices JOIN releases USING (release) WHERE known_until IS NULL AND dimension IN ('component', 'team')
GROUP BY dimension, slice, release, released_on, version_order
QUALIFY row_number() OVER (PARTITION BY dimension, slice ORDER BY version_order DESC) <= {MAX_RELEASES}
ORDER BY version_order DESC
"""


def where(tables: ProjectTables, quarter: Sequence[Row]) -> Iterator[Part]:
    """Yield the coming quarter by component, team and severity, as far as the project has those."""
    present = [by for by in ("component", "team", "severity") if answer.in_order(quarter, by)]
    if present:
        yield from answer.total(quarter)
    for by in present:
        record = [*answer.record(tables, answer.leading_dimension(quarter, by))]
        parts: list[Part] = [*answer.table(tables, quarter, by, MAX_LISTED), *record]
        is_short = by == present[0] and len(answer.in_order(quarter, by)) <= answer.SHOWN
        if by == present[0] and not is_short:
            yield from (*answer.table(tables, quarter, by, more="the list below has them"), *record)
        yield from parts if is_short else [Fold(f"Every {by}", parts)]


def releases_by_area(tables: ProjectTables, areas: Sequence[Area]) -> dict[Area, list[Part]]:
    """Return a table of each component's or team's defects in the latest releases."""
    found, headings = by_area(tables.rows(_BY_RELEASE)), ["Release", "Shipped", "Defects", "Of them after it shipped"]
    return {
        area: [
            Grid(
                headings,
                [
                    [
                        r["release"],
                        str(r["released_on"] or "-"),
                        f"{r['defects']:,}",
                        f"{r['after']:,}" if r["released_on"] else "-",
                    ]
                    for r in rows
                ],
                2,
            )
        ]
        for area in areas
        if (rows := found[area.key])
    }


def explanations(tables: ProjectTables, names: Sequence[str]) -> tuple[list[Part], dict[str, list[Row]]]:
    """Return why each of the latest releases differed from its forecast, and that forecast's months by release."""
    history, parts, months = read_history(tables.connection), list[Part](), {}
    for name in names[:MAX_EXPLAINED] if history else ():
        with suppress(UsageError):
            gap = split_gap(tables, name, history)
            parts.append(
                OfRelease(name, [Heading(f"Why {name} differs from its forecast"), *gap_answer.explanation(gap)])
            )
            assert history
            forecast = Succession().forecast(history.known_on(gap.release.released_on), gap.release, HORIZON)
            months[name] = [{"month": month} | estimate_columns(each) for month, each in enumerate(forecast.months, 1)]
    for name in names[MAX_EXPLAINED:]:
        hint = (
            f"To see why it differed from its forecast: `faultcast forecast {tables.name} --release {name} --explain`"
        )
        parts.append(OfRelease(name, [Text(hint)]))
    return parts, months
