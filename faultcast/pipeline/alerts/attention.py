"""What needs attention now: the alerts of the last run, and the state of the sources at this moment."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime

from faultcast.answers.areas import area_rows
from faultcast.answers.project_tables import open_results
from faultcast.base.clock import utc_now
from faultcast.base.errors import FaultcastError
from faultcast.base.rows import Row
from faultcast.pipeline.alerts.freshness import faults_now, results_are_behind
from faultcast.questions.alerts import stored
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home
from faultcast.warehouse.database import Connection, records
from faultcast.warehouse.publishing.survey import has_published_rows

_CORE_QUERIES = {
    "observation": "FROM observation",
    "releases": "SELECT project, release FROM releases ORDER BY version_order",
    "gaps": "FROM data_gaps",
    "ages": "FROM source_ages ORDER BY source",
}
# Whatever a gate relies on, to be compared with the lake if the warehouse is not the very file that was published.
_GATE_TABLES = ("observation", "issues", "data_gaps", "source_ages", "readiness", *stored.TABLES)


@dataclass
class Attention:
    """One project's alerts, with what else `check` tells of it.

    `release_of` has each release and beta by its name, and `watches` its rows of alert_watches. It `looks_back` if
    its as_of was asked for. `gaps` has the messages of data_gaps, `ages` the rows of source_ages, and `max_age` the
    setting of that name.
    """

    project: str
    as_of: date | None = None
    alerts: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    release_of: dict[str, str] = field(default_factory=dict)
    watches: list[Row] = field(default_factory=list)
    looks_back: bool = False
    observed_until: datetime | None = None
    gaps: list[str] = field(default_factory=list)
    areas: list[Row] = field(default_factory=list)
    ages: list[Row] = field(default_factory=list)
    max_age: int | None = None

    @property
    def is_tiny(self) -> bool:
        """Whether it has only a tracker, with too few reports to raise any alert."""
        return bool(self.ages) and all(row["is_tiny"] for row in self.ages)

    @property
    def ends_before_as_of(self) -> bool:
        """Whether the data ends before the day that was asked for."""
        return bool(self.as_of and self.observed_until and self.observed_until.date() < self.as_of)

    @property
    def is_past(self) -> bool:
        """Whether its alerts are those of a day that was asked for, and may not be today's."""
        return self.looks_back and (self.as_of != utc_now().date() or self.ends_before_as_of)


def attention(home: Home, names: Sequence[str], with_areas: bool = False) -> list[Attention]:
    """Return what needs attention in each of these projects, and `with_areas` their components and teams."""
    home.read_ahead(names)
    if not home.has_warehouse():
        return [_of_project(home, name, {}, None) for name in names]
    with open_results(home) as connection:
        parts = {part: records(connection, query) for part, query in _CORE_QUERIES.items()}
        parts |= {
            "alerts": stored.current(connection),
            "watches": stored.watches(connection),
            "notes": stored.notes(connection),
            "assumptions": records(connection, "FROM assumptions ORDER BY kind DESC"),
            "areas": area_rows(connection) if with_areas else [],
        }
        by_project: dict[str, dict[str, list[Row]]] = {name: {} for name in names}
        for part, rows in parts.items():
            for row in rows:
                by_project.get(row["project"], {}).setdefault(part, []).append(row)
        return [_of_project(home, name, by_project[name], connection) for name in names]


def _of_project(home: Home, name: str, rows: dict[str, list[Row]], connection: Connection | None) -> Attention:
    seen = rows.get("observation", [{}])[0]
    looks_back = seen.get("as_of_reason") == "requested"
    faults = faults_now(home, name, seen["as_of"] if looks_back else None)
    if not faults and not (connection and has_published_rows(home.lake(), name, connection, _GATE_TABLES)):
        faults = [results_are_behind(name)]
    found, watches = rows.get("alerts", []), rows.get("watches", [])
    release_of = {row["release"]: row["release"] for row in (*rows.get("releases", []), *watches) if row["release"]}
    release_of |= {row["subject"]: row["release"] for row in watches if row["subject"] and row["release"]}
    began_on = {row["subject"]: row["began_on"] for row in found if row["kind"] == "source"}
    faults = [fault | {"began_on": fault["began_on"] or began_on.get(fault["subject"])} for fault in faults]
    alerts = [*(row for row in found if row["kind"] != "source"), *faults]
    gaps = [row["message"] for row in rows.get("gaps", [])]
    return Attention(
        project=name,
        as_of=seen.get("as_of"),
        alerts=[{"project": name, "as_of": seen.get("as_of"), "release": None} | alert for alert in alerts],
        notes=[row["note"] for row in rows.get("notes", []) if row["note"] not in gaps],
        assumptions=[row["detail"] for row in rows.get("assumptions", [])],
        release_of=release_of,
        watches=watches,
        areas=rows.get("areas", []),
        looks_back=looks_back,
        observed_until=seen.get("observed_until"),
        gaps=gaps,
        ages=rows.get("ages", []),
        max_age=_max_age(home, name),
    )


def _max_age(home: Home, name: str) -> int | None:
    with suppress(FaultcastError):
        return load_project(home, name).observation.max_age
    return None
