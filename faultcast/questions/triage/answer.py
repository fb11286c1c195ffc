"""The week's list, as rows and in words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from faultcast.answers.blocks import Block, Grid, Heading, Text
from faultcast.answers.formats import plural, truncate
from faultcast.answers.project_tables import ProjectTables
from faultcast.answers.reports import linked
from faultcast.base.errors import UsageError
from faultcast.base.rows import Row

NEW_DAYS = 7
# In the order of the answer.
TITLES = {
    "serious": "New serious defects and regressions",
    "unlabelled": "Reports that look like defects, and have no label for that",
    "unanswered": "Defects that nobody has answered or taken",
    "widespread": "Defects that many have hit",
    "duplicate": "Likely duplicates",
    "untouched": "Defects untouched for two years or more",
}
_MORE_ROWS = {"serious": 2, "untouched": -1}
COLUMNS = [
    *("project", "list", "issue_id", "reason", "url", "summary", "created_at", "level", "component", "team"),
    *("assignee", "similar_id", "similar_url"),
]
_ITEMS = f"""
SELECT issues.project, {", ".join(COLUMNS[1:])}
FROM triage_items JOIN issues USING (issue_id)
LEFT JOIN (SELECT issue_id AS similar_id, url AS similar_url FROM issues) USING (similar_id)
ORDER BY list_position({[*TITLES]}, list), position
"""
# A defect's slices also have its component's present name, where that was renamed.
_AREAS = """
SELECT issue_id, unnest(string_split({0}, '|')) AS name FROM issues
UNION SELECT issue_id, slice FROM defect_slices WHERE dimension = '{0}' AND known_until IS NULL
"""


@dataclass(frozen=True)
class Triage:
    """The rows of the lists. Reports are new from `since` on, and `older_serious` has the open ones before that."""

    rows: list[Row]
    since: date | None
    older_serious: list[Row]


def items(tables: ProjectTables) -> list[Row]:
    """Return every stored row of the lists, with its report."""
    return tables.rows(_ITEMS)


def choose(
    tables: ProjectTables, component: str | None = None, team: str | None = None, since: date | None = None
) -> Triage:
    """Return the lists for one component or team, and of the reports filed from a day on, as far as those are given."""
    as_of, rows = tables.observation["as_of"], items(tables)
    # An earlier release made no list, and left this column out.
    if tables.rows("SELECT 1 FROM issues HAVING count(*) > 0 AND count(is_ci_failure) = 0"):
        raise UsageError(f"The list has not been made yet. Run `faultcast run {tables.name}`.")
    if since and as_of and since > as_of:
        raise UsageError(f"--since {since} is after {as_of}, the last day of {tables.name}'s data.")
    for kind, name in (("component", component), ("team", team)):
        if name is not None:
            areas = reports_by_area(tables, kind)
            if not (own := areas.get(name.strip().casefold())):
                known = ", ".join(sorted(areas)[:30]) or "none"
                raise UsageError(f"{tables.name} has no {kind} {name!r}. It has: {known}.")
            rows = [row for row in rows if row["issue_id"] in own]
    return from_day(rows, as_of, since)


def from_day(rows: Sequence[Row], as_of: date | None, since: date | None = None) -> Triage:
    """Keep the rows that are new enough. With no day, that narrows only the serious ones, to the last week's."""
    first = since or (as_of and as_of - timedelta(NEW_DAYS - 1))
    narrowed = TITLES.keys() - {"untouched"} if since else {"serious"}
    kept = [row for row in rows if row["list"] not in narrowed or row["created_at"].date() >= first]
    return Triage(kept, first, [row for row in rows if row["list"] == "serious" and row["created_at"].date() < first])


def reports_by_area(tables: ProjectTables, kind: str) -> dict[str, set[str]]:
    """Return the ids of each component's or each team's reports, by its name in lower case."""
    query = f"SELECT name, list(issue_id) AS ids FROM ({_AREAS.format(kind)}) GROUP BY name"
    found = defaultdict(set)
    for row in tables.rows(query):
        found[row["name"].strip().casefold()].update(row["ids"])
    return found


def lists(found: Triage, limit: int | None) -> Iterator[Block]:
    """Yield each list's first rows. With a `limit`, a report is shown only once."""
    shown: set[str] = set()
    for name, title in TITLES.items():
        own = [row for row in found.rows if row["list"] == name]
        rows = [row for row in own if not limit or row["issue_id"] not in shown]
        rows = rows[: limit and limit + _MORE_ROWS.get(name, 0)]
        shown.update(row["issue_id"] for row in rows)
        count = f"{len(rows):,} of {len(own):,}" if 0 < len(rows) < len(own) else f"{len(own):,}" if own else "none"
        if name == "serious":
            older = f", and {plural(len(found.older_serious), 'older one')} open" if found.older_serious else ""
            yield Heading(f"{title}, from {found.since}: {count}{older}")
        else:
            yield Heading(f"{title}: {count}{', listed above' if own and not rows else ''}")
        if rows:
            yield grid(rows)


def grid(rows: Sequence[Row]) -> Grid:
    """Return rows of a list as a table."""
    return Grid(["Report", "Why", "Summary"], [*map(_cells, rows)], 3, is_list=True)


def _cells(row: Row) -> list[str]:
    return [linked(row, row["url"] or row["issue_id"]), truncate(row["reason"], 50), truncate(row["summary"], 50)]


def unknowns(tables: ProjectTables) -> Iterator[Text]:
    """Yield which lists are short or empty only because the source does not say enough."""
    yield from map(Text, tables.notes("triage"))
    (known,) = tables.rows(
        "SELECT count(is_serious) AS levels, count(has_response) AS answers, count(summary) AS titles, "
        "count(coalesce(votes, comments)) AS interest, count(url) AS addresses, count(*) AS reports FROM issues"
    )
    lacking = {
        "levels": "how serious a defect is",
        "answers": "which reports were answered",
        "interest": "how many have hit a defect",
        "titles": "which reports are alike",
    }
    if known["reports"] and (unknown := [what for name, what in lacking.items() if not known[name]]):
        yield Text(f"This tracker's data does not show {', or '.join(unknown)}.")
    if known["reports"] and not known["addresses"]:
        yield Text("To have the reports' addresses, set tracker.issue_url.")
