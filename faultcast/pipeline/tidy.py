"""Clears up after damage and kills, before a project's tables are built."""

from dataclasses import replace

from faultcast.extractors.source_roles import ROLES, role_of, step_name
from faultcast.pipeline.enrich import enrichers
from faultcast.questions import registry
from faultcast.settings.sections import Project
from faultcast.storage.home import Home
from faultcast.warehouse.recovery.lost_records import check_complete


def fix_manifests(home: Home, name: str, project: Project) -> None:
    """Fix a project's manifests. Raises DamagedError if a source's stored records may be incomplete."""
    lake = home.lake()
    damaged = {path.stem for path in lake.manifest_store(name).damage()}
    for step in sorted({*damaged, *lake.interrupted_steps(name)}):
        # Opening a step fixes its manifest and clears its mark.
        with home.step(name, step):
            pass
    in_use = {*map(step_name, project.sources()), *enrichers(project).values()}
    for step, manifest in lake.manifests(name).items():
        # The files of a source that has left the project file stay, but its failure no longer counts.
        if manifest.error and step not in in_use:
            with home.step(name, step) as unused:
                unused.commit(replace(unused.manifest, error=None, failing_since=None))
    for job in registry.jobs().values():
        # After an upgrade, another job may write a table that this one did. Its rows would be there twice.
        if any(batch.table not in job.writes for batch in lake.manifest(name, job.step_name).batches):
            with home.step(name, job.step_name) as own:
                own.commit(replace(own.manifest, batches=[b for b in own.manifest.batches if b.table in job.writes]))
    for role in project.sources():
        check_complete(lake, name, step_name(role), ROLES[role_of(role)].tables)
