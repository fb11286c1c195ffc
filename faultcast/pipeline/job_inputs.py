"""What a project's model jobs read: its tables, its settings, and the state of its sources."""

from collections.abc import Mapping
from dataclasses import dataclass

from faultcast.answers.source_faults import failures_among, faults_in
from faultcast.base.fingerprint import fingerprint
from faultcast.base.rows import Row
from faultcast.jobs.job import Job
from faultcast.jobs.shared_reads import name_tables
from faultcast.pipeline.transform import CORE_STEP, METRICS_STEP
from faultcast.questions import registry
from faultcast.settings.sections import Project
from faultcast.storage.home import Home
from faultcast.warehouse.database import Connection, fit_threads_to
from faultcast.warehouse.lake.manifest import Batch, Manifest
from faultcast.warehouse.lake.queries import create_views
from faultcast.warehouse.lake.store import Lake
from faultcast.warehouse.schema import tables


@dataclass(frozen=True)
class JobInputs:
    """A project's settings, its manifests by step, and an alert for each source that is not in order."""

    project: Project
    manifests: Mapping[str, Manifest]
    source_faults: list[Row]

    @classmethod
    def read(cls, home: Home, name: str, project: Project) -> "JobInputs":
        """Return them as they are now."""
        manifests = home.lake().manifests(name)
        return cls(project, manifests, faults_in(name, project, manifests))

    def fingerprint(self, job: Job) -> str:
        """Return a hash of all that a job's results depend on: its tables, its settings and the code."""
        if job.lacks_source(self.project):
            return fingerprint(job.needs)
        digests = {table: self._digests(table) for table in job.reads}
        faults = self.source_faults if job.sees_source_faults else []
        settings = self.project.model_dump(include={*job.settings})
        return fingerprint(digests, settings, list(self.project.sources()), faults, job.version())

    def create_tables(self, connection: Connection, lake: Lake, job: Job) -> None:
        """Create the tables that a job reads."""
        # A job without its source only notes that, under the day that the tables stand on.
        names = {*job.reads} & {"observation"} if job.lacks_source(self.project) else job.reads
        reads = {table: self._batches(table) for table in names}
        fit_threads_to(connection, sum(batch.rows for own in reads.values() for batch in own))
        create_views(connection, lake, reads)
        # A file never changes, so the transforms' paths stand for their rows.
        transformed = (self.manifests.get(step, Manifest()).batches for step in (CORE_STEP, METRICS_STEP))
        name_tables(connection, fingerprint(str(lake.root), [batch.file for own in transformed for batch in own]))
        if job.sees_source_faults:
            self._create_source_faults(connection)

    def _batches(self, table: str) -> list[Batch]:
        return [batch for manifest in self.manifests.values() for batch in manifest.batches_of(table)]

    def _digests(self, table: str) -> list[str]:
        """Return what stands for a table's rows. Of a history table a job reads the latest, which no replay alters."""
        if tables()[table].is_history:
            writers = [job.step_name for job in registry.jobs().values() if table in job.writes]
            return [self.manifests.get(step, Manifest()).fingerprint for step in writers]
        return [batch.digest for batch in self._batches(table)]

    def _create_source_faults(self, connection: Connection) -> None:
        columns = "kind VARCHAR, subject VARCHAR, message VARCHAR, severity DOUBLE, observed INTEGER, began_on DATE"
        connection.execute(f"CREATE TEMP TABLE source_faults ({columns})")
        looks_back = (
            self.source_faults and connection.sql("FROM observation WHERE as_of_reason = 'requested'").fetchall()
        )
        for fault in failures_among(self.source_faults) if looks_back else self.source_faults:
            connection.execute(
                "INSERT INTO source_faults VALUES ($kind, $subject, $message, $severity, $observed, $began_on)", fault
            )
