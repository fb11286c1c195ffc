"""Which of a repository's files are the product's own code."""

from collections.abc import Iterator

from faultcast.jobs.module_naming import Naming
from faultcast.settings.sections import Project
from faultcast.warehouse.database import Connection

_PATHS = "SELECT DISTINCT path FROM (SELECT unnest(files).path AS path FROM known_commits) WHERE is_source(path)"


def product_paths(project: Project, connection: Connection) -> Iterator[tuple[str]]:
    """Yield each path of source code that is not a test, an example, another project's or the like."""
    naming = Naming(project.hotspots)
    return ((path,) for (path,) in connection.execute(_PATHS).fetchall() if not naming.why_left_out(path))
