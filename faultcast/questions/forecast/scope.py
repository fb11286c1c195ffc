"""Which question a project's forecasts answer, which of them to read first, and why there may be none."""

from collections.abc import Iterator

from faultcast.answers.blocks import Text
from faultcast.answers.project_tables import ProjectTables

# Releases this close together are replaced before much is reported against them. It takes in monthly versions.
FREQUENT_DAYS = 35
RECENT_RELEASES = 12
MIN_GAPS = 4
SHOWN_IF_FREQUENT = 3


def question(tables: ProjectTables) -> Text:
    """Say whether a release's defects are those reported against it, or while it was the newest."""
    (defects,) = tables.rows(
        "SELECT count(*) AS total, count(release) AS placed, count(*) FILTER (release_source = 'date') AS dated "
        "FROM issues WHERE is_defect"
    )
    total, placed, dated = defects.values()
    if dated and dated == placed:
        return Text("A release's figures count the defects reported while it was the newest release.")
    if dated:
        return Text(
            f"A release's figures count the defects reported against it, where a report names a version "
            f"({1 - dated / placed:.0%} do), and otherwise those reported while it was the newest release."
        )
    text = "A release's figures count the defects reported against it."
    if placed < total / 2:
        return Text(
            f"{text} Only {placed:,} of the {total:,} defects name a release. To count the others for the newest "
            'release of their day, set versions.unnamed = "newest".',
            is_warning=True,
        )
    return Text(text)


def frequent_releases(tables: ProjectTables) -> Iterator[Text]:
    """Yield a note if the project ships so often that defects per month mean more than defects per release."""
    (recent,) = tables.rows(
        """
        SELECT median(gap) AS days, count(gap) AS gaps FROM (
            SELECT released_on - lag(released_on) OVER (ORDER BY released_on) AS gap
            FROM (SELECT DISTINCT released_on FROM releases WHERE date_source <> 'first_report')
            ORDER BY released_on DESC LIMIT ?
        )
        """,
        RECENT_RELEASES,
    )
    if recent["gaps"] >= MIN_GAPS and recent["days"] <= FREQUENT_DAYS:
        yield Text(
            f"This project ships about every {recent['days']:.0f} days, so one release's figure means little. Plan by "
            f"the month and the quarter. `faultcast forecast {tables.name} --release VERSION` gives any release."
        )


def missing(tables: ProjectTables) -> Iterator[Text]:
    """Yield what the data lacks for any forecast of a release, and how to fix it."""
    for row in tables.rows("FROM quality_findings WHERE kind = 'no_forecast'"):
        yield Text(f"{row['detail']} {row['remedy']}", is_warning=True)
