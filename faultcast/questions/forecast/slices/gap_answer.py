"""`faultcast forecast --release X --explain`: how a release differed from its forecast, in words."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise

from faultcast.answers.blocks import Block, Caveat, Grid, Text
from faultcast.answers.formats import about, format_band, format_count, plural, truncate
from faultcast.answers.reports import report_list
from faultcast.questions.forecast.slices.gap import Gap, Part

SHOWN_REPORTS = 10


def explanation(gap: Gap, limit: int | None = SHOWN_REPORTS) -> Iterator[Block]:
    """Yield a release beside its forecast and earlier ones, the gap's parts, and the reports behind the largest."""
    forecast = gap.forecast
    yield Text(
        f"{gap.release.name} got {plural(gap.observed, 'defect')} in its first {plural(gap.expected.days, 'day')}, "
        f"against {about(forecast['expected'])} forecast on its release day "
        f"(80% band {format_band(forecast)})."
    )
    if gap.earlier:
        yield Text(f"By the same age, {', '.join(f'{name} had {count:,}' for name, count in gap.earlier.items())}.")
    yield _parts(gap)
    if standouts := [part for part in gap.parts if part.name]:
        cells = [
            [
                f"T{_name(part)[1:]}",
                f"{part.counted:,}",
                f"{part.counted - round(part.defects):,}",
                f"{round(part.defects):+,}",
            ]
            for part in standouts
        ]
        yield Grid(["What stands out", "Defects", "At its usual share", "Difference"], cells)
    yield Caveat(
        "A release's gap describes its reports, and does not say what caused them. A defect that stands out in several "
        "ways counts for one. A new label may only be a new name for defects that there were before."
    )
    largest = max(
        gap.parts, key=lambda part: (bool(part.name and part.reports and part.defects > 0), abs(part.defects))
    )
    if largest.reports:
        yield Text(f"The reports of {_name(largest) if largest.name else 'the release'}, the most serious first:")
        yield from report_list(largest.reports, limit)


def _name(part: Part) -> str:
    return "the regressions" if part.kind == "regression" else f"the {part.kind} {truncate(part.name, 40)}"


def _parts(gap: Gap) -> Grid:
    """Return the steps from the forecast to what happened. Each row's baseline is the figure of the row above."""
    successor, inflow = gap.parts[:2]
    steps = [gap.forecast["expected"], gap.forecast["expected"] + successor.defects]
    totals = [*map(round, [*steps, steps[-1] + inflow.defects]), gap.observed]
    titles = [_successor(gap), _inflow(gap), "The rest, which those do not explain"]
    rows = [
        [title, f"{before:,}", f"{after:,}", f"{after - before:+,}"]
        for title, (before, after) in zip(titles, pairwise(totals), strict=True)
    ]
    rows.append(["In all", f"{totals[0]:,}", f"{totals[-1]:,}", f"{totals[-1] - totals[0]:+,}"])
    return Grid(["Part of the gap", "From", "To", "Defects"], rows, has_total=True)


def _successor(gap: Gap) -> str:
    if gap.superseded_on and gap.superseded_on < gap.release.released_on + timedelta(gap.expected.days):
        return f"Its successor came after {plural((gap.superseded_on - gap.release.released_on).days, 'day')}"
    return "No later release shipped in that time"


def _inflow(gap: Gap) -> str:
    listed = [each.defects for each in gap.parts if each.name]
    what = "The whole project's other defects" if listed else "The whole project's defects"
    return f"{what}: {gap.inflow - round(sum(listed)):,}, against {format_count(gap.expected.inflow)} expected"
