"""Which question a project's forecasts answer, which of them to read first, and why there may be none."""

from collections.abc import Iterator

from faultcast.answers.blocks import Text
from faultcast.answers.formats import about
from faultcast.answers.project_tables import ProjectTables

# Releases this close together are replaced before much is reported against them. It takes in monthly versions.
FREQUENT_DAYS = 35
RECENT_RELEASES = 12
MIN_GAPS = 4
SHOWN_IF_FREQUENT = 3
MANY_UNNAMED = 0.25
_LAST_YEAR = """
SELECT coalesce(sum(defects), 0) AS defects, coalesce(sum(defects) FILTER (release IS NULL), 0) AS unnamed
FROM daily_defects, observation WHERE known_until IS NULL AND day > as_of - 365 AND NOT counts_by_date
"""
_WHILE_NEWEST = """
SELECT
    coalesce(sum(defects) FILTER (filed.release = $1), 0) AS named,
    coalesce(sum(defects) FILTER (filed.release IS NULL AND day < coalesce(superseded_on, 'infinity')), 0) AS unnamed
FROM daily_defects AS filed JOIN releases ON releases.release = $1 AND day >= released_on WHERE known_until IS NULL
"""


def question(tables: ProjectTables) -> Text:
    """Say whether a release's defects are those reported against it, or while it was the newest."""
    (defects,) = tables.rows(
        "SELECT count(release) AS placed, count(*) FILTER (release_source = 'date') AS dated "
        "FROM issues WHERE is_defect"
    )
    placed, dated = defects.values()
    if dated and dated == placed:
        return Text("A release's figures count the defects reported while it was the newest release.")
    if dated:
        return Text(
            f"A release's figures count the defects reported against it, where a report names a version "
            f"({1 - dated / placed:.0%} do), and otherwise those reported while it was the newest release."
        )
    return Text("A release's figures count the defects reported against it.")


def with_unnamed(tables: ProjectTables, release: str, expected: float) -> Iterator[Text]:
    """Yield what the defects that name no version add to a release's, if they are many and count for no release."""
    (year,) = tables.rows(_LAST_YEAR)
    if year["unnamed"] < max(MANY_UNNAMED * year["defects"], 10) or year["unnamed"] == year["defects"]:
        return
    (own,) = tables.rows(_WHILE_NEWEST, release)
    so_far = f" So far {own['named']:,} name {release}, and {own['unnamed']:,} with none came while it was the newest."
    yield Text(
        f"{year['unnamed'] / year['defects']:.0%} of the last year's defects name no version. With its share of "
        f"those, expect {about(expected * year['defects'] / (year['defects'] - year['unnamed']))}."
        + (so_far if own["named"] or own["unnamed"] else "")
    )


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
