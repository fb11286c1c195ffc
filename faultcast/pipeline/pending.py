"""Whether a project has work left after its tables were last transformed."""

from faultcast.home import Home
from faultcast.jobs.job import JOBS
from faultcast.pipeline import model, report
from faultcast.settings.reading import load
from warehouse.errors import FaultcastError
from warehouse.project_health import read_contents
from warehouse.publish import published_version, version_in_lake


def is_behind(home: Home, name: str) -> bool:
    """A project that cannot be read, or was never transformed, is not: the step that failed has said so."""
    lake = home.lake()
    try:
        project, manifests = load(home, name), lake.manifests(name)
    except FaultcastError:
        return False
    if "transform-core" not in manifests:
        return False
    if read_contents(lake, name).problem:
        return True
    wanted = {model.step_name(job): model.inputs_of(job, project, manifests) for job in JOBS.values()}
    wanted[report.STEP] = report.inputs_of(home, name)
    return (
        any(step not in manifests or manifests[step].fingerprint != inputs for step, inputs in wanted.items())
        or published_version(lake, name) != version_in_lake(lake, name)
        or not home.report_file(name).exists()
    )
