"""A project's components and teams, to which `check` and the report can be narrowed."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from faultcast.base.rows import Row
from faultcast.warehouse.database import Connection, records

_AREAS = """
WITH present AS (FROM defect_slices WHERE known_until IS NULL AND dimension IN ('component', 'team')),
owners AS (
    SELECT project, own.slice AS component, mode(team.slice ORDER BY team.slice) AS owner
    FROM present AS own JOIN present AS team USING (project, issue_id)
    WHERE own.dimension = 'component' AND team.dimension = 'team'
    GROUP BY ALL
)
SELECT
    project, dimension, slice,
    coalesce((SELECT list(component) FROM owners WHERE owners.project = present.project AND owner = slice), [])
        AS components
FROM present GROUP BY project, dimension, slice ORDER BY count(*) DESC, slice
"""


@dataclass(frozen=True)
class Area:
    """A component, or a team with the components that are mostly its own."""

    kind: str
    name: str
    components: frozenset[str]

    @classmethod
    def of(cls, row: Row) -> "Area":
        """Return the area of one of `area_rows`."""
        components = [row["slice"]] if row["dimension"] == "component" else row["components"]
        return cls(row["dimension"], row["slice"], frozenset(components))

    @property
    def key(self) -> tuple[str, str]:
        """Its dimension and slice, as the tables of slices have them."""
        return self.kind, self.name

    def is_touched_by(self, alert: Row) -> bool:
        """Say whether an alert is about this area, or names one of its components. A source's is about all."""
        is_own = (alert["kind"], alert.get("subject")) == (self.kind, self.name) or alert["kind"] == "source"
        is_own |= self.kind == "team" and self.name in (alert.get("teams") or "").split("|")
        return is_own or bool(self.components.intersection((alert.get("components") or "").split("|")))


def area_rows(connection: Connection) -> list[Row]:
    """Return every project's components and teams, those with the most defects first."""
    return records(connection, _AREAS)


def by_area(rows: Iterable[Row]) -> defaultdict[tuple[str, str], list[Row]]:
    """Return rows that have a dimension and a slice by those, as `Area.key` has them."""
    grouped = defaultdict(list)
    for row in rows:
        grouped[row["dimension"], row["slice"]].append(row)
    return grouped
