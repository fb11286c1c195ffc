"""Tells the projects that are worth processes and tasks of their own."""

from faultcast.base.errors import FaultcastError
from faultcast.extractors.source import is_remote
from faultcast.extractors.source_roles import step_name
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home
from faultcast.storage.source_files import source_files

LARGE_RECORDS = 50_000
LARGE_FILE_BYTES = 10 << 20


def is_large(home: Home, name: str) -> bool:
    """Say whether a project has many records, or a source yet to be loaded that may have."""
    try:
        sources, manifests = load_project(home, name).sources(), home.lake().manifests(name)
        for role, source in sources.items():
            if step_name(role) in manifests and manifests[step_name(role)].succeeded_at:
                continue
            size = None if is_remote(source.location) else source_files(home, source.location).size()
            if size is None or size >= LARGE_FILE_BYTES:
                return True
    except (FaultcastError, OSError):
        return False
    stored = (manifests[step].record_counts for step in map(step_name, sources) if step in manifests)
    return sum(sum(counts.values()) for counts in stored) >= LARGE_RECORDS
