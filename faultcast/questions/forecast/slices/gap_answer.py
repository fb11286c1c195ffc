"""`faultcast forecast --release X --explain`: how a release differed from its forecast, in words."""

from collections.abc import Iterator
from datetime import timedelta

from faultcast.answers.blocks import Block, Grid, Text
from faultcast.answers.formats import about, format_band, format_count, plural, truncate
from faultcast.answers.reports import report_list
from faultcast.jobs.estimates import estimate_columns
from faultcast.questions.forecast.slices.gap import Gap, Part

SHOWN_REPORTS = 10


def explanation(gap: Gap, limit: int | None = SHOWN_REPORTS) -> Iterator[Block]:
    """Yield a release beside its forecast and earlier ones, the gap's parts, and the reports behind the largest."""
    forecast = gap.expected.forecast
    yield Text(
        f"{gap.release.name} got {plural(gap.observed, 'defect')} in its first {plural(gap.expected.days, 'day')}, "
        f"against {about(forecast.expected)} forecast on its release day "
        f"(80% band {format_band(estimate_columns(forecast))})."
    )
    if gap.earlier:
        yield Text(f"By the same age, {', '.join(f'{name} had {count:,}' for name, count in gap.earlier.items())}.")
    whole = gap.observed - round(forecast.expected)
    rounded = [round(part.defects) for part in gap.parts[:-1]]
    rows = [
        [_title(gap, part), f"{count:+,}"]
        for part, count in zip(gap.parts, [*rounded, whole - sum(rounded)], strict=True)
    ]
    yield Grid(["Part of the gap", "Defects"], [*rows, ["In all", f"{whole:+,}"]])
    yield Text(
        "This describes the reports, and does not say what caused them. A defect that is in several parts counts for "
        "one. A new label may only be a new name for defects that there were before."
    )
    largest = max(
        gap.parts, key=lambda part: (bool(part.name and part.reports and part.defects > 0), abs(part.defects))
    )
    if largest.reports:
        yield Text(f"The reports of {_name(largest) if largest.name else 'the release'}, the most serious first:")
        yield from report_list(largest.reports, limit)


def _name(part: Part) -> str:
    return "the regressions" if part.kind == "regression" else f"the {part.kind} {truncate(part.name, 40)}"


def _title(gap: Gap, part: Part) -> str:
    if part.kind == "successor":
        end = gap.release.released_on + timedelta(gap.expected.days)
        if gap.superseded_on and gap.superseded_on < end:
            return f"Its successor came after {plural((gap.superseded_on - gap.release.released_on).days, 'day')}"
        return "No later release shipped in that time"
    if part.kind == "inflow":
        listed = [each.defects for each in gap.parts if each.name]
        what = "The whole project, less the rows below" if listed else "The whole project's defects"
        return f"{what}: {gap.inflow - round(sum(listed)):,}, against {format_count(gap.expected.inflow)} expected"
    if part.kind == "rest":
        return "The rest: its other defects"
    usual = "" if part.usual is None else f", against {format_count(part.usual)} for earlier releases"
    return f"T{_name(part)[1:]}: {len(part.reports):,}{usual}"
