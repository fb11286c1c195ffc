"""How reports get to a release's forecast, year by year, and which step loses most of them."""

from collections import Counter
from collections.abc import Iterator, Sequence

from faultcast.answers.blocks import Block, Grid, Text
from faultcast.base.rows import Row

YEARS_SHOWN = 6
# The step that loses most is judged on these, since they are what a forecast rests on.
RECENT_YEARS = 3
_HEADINGS = {
    "reports": "Reports",
    "defects": "Defects",
    "with_version": "With a version",
    "with_dated_release": "With a dated release",
    "by_date": "Counted by date",
}
_CAUSES = ("unclassified", "with_unusable_version")


def funnel(years: Sequence[Row], uses_labels: bool, knows_dates: bool = True) -> Iterator[Block]:
    """Yield the rows of report_funnel as a table, and the worst step with the setting that would recover it.

    Until the releases' dates have been read, `knows_dates` is off, and the steps that need them are left out.
    """
    if not years:
        return
    shown = [(str(row["year"]), _summed([row])) for row in years[-YEARS_SHOWN:]]
    if earlier := years[:-YEARS_SHOWN]:
        shown.insert(0, (f"to {earlier[-1]['year']}", _summed(earlier)))
    columns = list(_HEADINGS)[: 3 + knows_dates + (knows_dates and bool(_summed(years)["by_date"]))]
    yield Grid(
        ["Filed", *map(_HEADINGS.__getitem__, columns)],
        [[label, *(f"{counts[column]:,}" for column in columns)] for label, counts in shown],
    )
    recent = years[-RECENT_YEARS:]
    share, loss, remedy = max(_losses(_summed(recent), uses_labels)[: 2 + knows_dates])
    if share:
        yield Text(f"The step that loses most since {recent[0]['year']}: {share:.0%} of the {loss}. {remedy}")


def _summed(years: Sequence[Row]) -> Counter[str]:
    return Counter({name: sum(row[name] for row in years) for name in (*_HEADINGS, *_CAUSES)})


def _losses(counts: Counter[str], uses_labels: bool) -> list[tuple[float, str, str]]:
    """Return the share that each step loses, what it loses, and the remedy."""

    def lost(before: str, after: str) -> float:
        return 1 - counts[after] / counts[before] if counts[before] else 0.0

    marks = "labels in tracker.defect_labels" if uses_labels else "types in defects.types"
    unclassified = f"{counts['unclassified']:,} are not classified at all. " if counts["unclassified"] else ""
    naming = "tracker.version_from and tracker.product_names say" if uses_labels else "--column affects_versions says"
    fallback = "They count" if counts["by_date"] else 'With versions.unnamed = "newest", they count'
    unnamed, remedy = "defects name no version", f"{naming} where to look."
    if counts["with_unusable_version"] > (counts["defects"] - counts["with_version"]) / 2:
        unnamed += " that can be used"
        remedy = 'If they are not x.y, set versions.granularity = "major", versions.pattern or versions.aliases.'
    return [
        (
            lost("reports", "defects"),
            "reports are not defects",
            f"{unclassified}That is right for requests and questions. If some are defects, list their {marks}.",
        ),
        (
            lost("defects", "with_version"),
            unnamed,
            f"{remedy} {fallback} for the newest release of their day.",
        ),
        (
            lost("with_version", "with_dated_release"),
            "defects with a version name a release that has no date",
            "Give the dates with --releases FILE or --repo, or map the versions with versions.aliases.",
        ),
    ]
