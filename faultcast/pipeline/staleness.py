"""Says whether a project's results are those of its stored records, today's settings and today's code."""

from collections.abc import Callable
from datetime import date

from faultcast.base.errors import FaultcastError
from faultcast.pipeline import report, transform
from faultcast.pipeline.job_inputs import JobInputs
from faultcast.questions import registry
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home
from faultcast.warehouse.publishing.build_record import published_version, version_of
from faultcast.warehouse.publishing.contents import read_contents

# For each step of one stage: what its stored results were made from, and what they would be made from now.
Stage = Callable[[Home, str], list[tuple[str | None, str]]]


def is_current(home: Home, name: str, *stages: Stage) -> bool:
    """Say whether running these stages of a project again would change nothing."""
    return all(stored == wanted for stage in stages for stored, wanted in stage(home, name))


def needs_modelling(home: Home, name: str) -> bool:
    """Say whether a project's jobs, published rows or report are out of date.

    One that cannot be read, or was never transformed, is not: the step that failed has said so.
    """
    lake = home.lake()
    try:
        load_project(home, name)
        if transform.CORE_STEP not in lake.manifests(name):
            return False
    except FaultcastError:
        return False
    return bool(read_contents(lake, name).problem) or not is_current(home, name, jobs, published_rows, report_page)


def tables(home: Home, name: str, as_of: date | None = None) -> list[tuple[str | None, str]]:
    """Compare the stage that builds the core and enriched tables."""
    lake = home.lake()
    wanted = transform.fingerprints(lake, name, load_project(home, name), as_of)
    return [(lake.manifest(name, step).fingerprint, inputs) for step, inputs in wanted.items()]


def jobs(home: Home, name: str) -> list[tuple[str | None, str]]:
    """Compare the stage that runs the model jobs."""
    inputs = JobInputs.read(home, name, load_project(home, name))
    stored = {step: manifest.fingerprint for step, manifest in inputs.manifests.items()}
    return [(stored.get(job.step_name), inputs.fingerprint(job)) for job in registry.jobs().values()]


def published_rows(home: Home, name: str) -> list[tuple[str | None, str]]:
    """Compare the stage that puts the project's rows in the warehouse."""
    lake = home.lake()
    return [(published_version(lake, name) if home.has_warehouse() else None, version_of(read_contents(lake, name)))]


def report_page(home: Home, name: str) -> list[tuple[str | None, str]]:
    """Compare the stage that writes the project's report."""
    stored = home.lake().manifest(name, report.STEP).fingerprint if home.has_report(name) else None
    return [(stored, report.inputs_of(home, name))]
