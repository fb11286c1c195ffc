"""Tells a newcomer the tracker's answer, before the first measuring of the code, which can take minutes."""

import logging
from contextlib import suppress

from faultcast.answers.caveats.doubts import OF_RELEASES, doubts
from faultcast.answers.project_tables import open_results
from faultcast.base import atomic
from faultcast.pipeline.enrich import enrichers
from faultcast.pipeline.model import model
from faultcast.pipeline.past.looking_back import borrow, borrow_settings, quietly, temporary_home
from faultcast.pipeline.publish import publish
from faultcast.pipeline.transform import transform_metrics
from faultcast.questions import registry
from faultcast.settings.reading import load_project
from faultcast.storage.home import Home

log = logging.getLogger("faultcast")

_JOBS = ("ready", "forecast")


def tell_first_answer(home: Home, name: str) -> None:
    """Log the ship decision and the forecast, if the project has a tracker and code that was never measured.

    They are worked out in a temporary home, so that no half-finished results are ever published or recorded.
    """
    project, manifests = load_project(home, name), home.lake().manifests(name)
    if not (project.tracker and project.repo) or manifests.keys() & enrichers(project).values():
        return
    if any(manifest.error for manifest in manifests.values()):
        return
    with temporary_home(home) as early, home.lake().in_use(name):
        with quietly():
            borrow_settings(home, early, name)
            for step, manifest in manifests.items():
                borrow(home, early, name, step, manifest)
            transform_metrics(early, name)
            for job in registry.with_dependencies(_JOBS):
                model(early, name, job)
            publish(early)
        with open_results(early) as connection:
            said = [*doubts(connection, OF_RELEASES, name), *(text.text for text in registry.summary(connection, name))]
        _keep_fits(early, home, name)
    if said:
        log.info("%s, by its tracker, while the code is measured: %s", name, " ".join(said))


def _keep_fits(early: Home, home: Home, name: str) -> None:
    """Save the run from fitting the same models again."""
    with suppress(OSError):
        atomic.write_text(home.fits_file(name), early.fits_file(name).read_text(encoding="ascii"))
