"""What needs attention now: the alerts of the last run, and the state of the sources at this moment."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from faultcast.core.blocks import Record
from faultcast.core.project_tables import open_warehouse, records
from faultcast.pipeline.model import inputs_of
from faultcast.pipeline.source_faults import source_alert, source_faults
from faultcast.questions import registry
from faultcast.settings.home import Home
from faultcast.settings.reading import load_project
from faultcast.warehouse.errors import FaultcastError
from faultcast.warehouse.publish import published_version, version_in_lake

_QUERIES = {
    "alerts": "FROM {} WHERE ended_on IS NULL ORDER BY kind, began_on, release",
    "model_notes": "FROM {} WHERE model = 'alerts'",
    "observation": "SELECT project, as_of FROM {}",
    "releases": "SELECT project, release FROM {} ORDER BY version_order",
    "beta_versions": "SELECT project, version, release FROM {}",
}


@dataclass
class Attention:
    """One project's alerts, with what else `check` tells of it. `release_of` has each release and beta by its name."""

    project: str
    as_of: object = None
    alerts: list[Record] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    release_of: dict[str, str] = field(default_factory=dict)


def attention(home: Home, names: Sequence[str]) -> list[Attention]:
    """Return what needs attention in each of these projects."""
    stored, found = _stored_rows(home), []
    for name in names:
        rows = {table: by_project.get(name, []) for table, by_project in stored.items()}
        as_of = next((row["as_of"] for row in rows["observation"]), None)
        began_on = {row["subject"]: row["began_on"] for row in rows["alerts"] if row["kind"] == "source"}
        live = [fault | {"began_on": began_on.get(fault["subject"])} for fault in _faults_now(home, name)]
        alerts = [*(row for row in rows["alerts"] if row["kind"] != "source"), *live]
        release_of = {
            row.get("version") or row["release"]: row["release"] for row in rows["releases"] + rows["beta_versions"]
        }
        found.append(
            Attention(
                project=name,
                as_of=as_of,
                alerts=[{"project": name, "as_of": as_of, "release": None} | alert for alert in alerts],
                notes=[row["note"] for row in rows["model_notes"]],
                release_of=release_of,
            )
        )
    return found


def _stored_rows(home: Home) -> dict[str, dict[str, list[Record]]]:
    """Return the rows of _QUERIES by table and project. An earlier release's warehouse lacks some tables."""
    stored: dict[str, dict[str, list[Record]]] = {table: {} for table in _QUERIES}
    if not home.warehouse.exists():
        return stored
    with open_warehouse(home) as connection:
        present = {row["table_name"] for row in records(connection, "SELECT table_name FROM duckdb_tables()")}
        for table in _QUERIES.keys() & present:
            for row in records(connection, _QUERIES[table].format(f"warehouse.main.{table}")):
                stored[table].setdefault(row["project"], []).append(row)
    return stored


def _faults_now(home: Home, name: str) -> list[Record]:
    """Return the sources' faults; or else, so that no gate passes on old figures, that the results are out of date."""
    lake = home.lake()
    try:
        project, manifests = load_project(home, name), lake.manifests(name)
    except FaultcastError as error:
        return [source_alert("project", f"The project cannot be read: {error}")]
    if faults := source_faults(project, manifests):
        return faults
    is_modelled = all(
        job.step_name in manifests and manifests[job.step_name].fingerprint == inputs_of(job, project, manifests)
        for job in registry.jobs().values()
    )
    if is_modelled and home.warehouse.exists() and published_version(lake, name) == version_in_lake(lake, name):
        return []
    message = (
        "The results are behind the data, the settings or faultcast's version: a step has failed, or has not run yet. "
        f"Run `faultcast run {name}`."
    )
    return [source_alert("results", message, 1)]
