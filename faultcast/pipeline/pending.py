"""Whether a project has work left after its tables were last transformed."""

from faultcast.base.errors import FaultcastError
from faultcast.pipeline import model, report
from faultcast.settings.home import Home
from faultcast.settings.reading import load_project
from faultcast.warehouse.lake.manifest import Manifest
from faultcast.warehouse.publishing.contents import read_contents
from faultcast.warehouse.publishing.refresh import published_version, version_in_lake


def needs_modelling(home: Home, name: str) -> bool:
    """Say whether a project's jobs, published rows or report are out of date.

    One that cannot be read, or was never transformed, is not: the step that failed has said so.
    """
    lake = home.lake()
    try:
        project, manifests = load_project(home, name), lake.manifests(name)
    except FaultcastError:
        return False
    if "transform-core" not in manifests:
        return False
    if read_contents(lake, name).problem:
        return True
    return (
        not model.is_modelled(project, manifests)
        or manifests.get(report.STEP, Manifest()).fingerprint != report.inputs_of(home, name)
        or published_version(lake, name) != version_in_lake(lake, name)
        or not home.has(home.report_file(name))
    )
