"""Works out what faultcast would have said on a past day, in a temporary home that borrows the real one's records.

The temporary home runs the same steps as any other, so its answers are those of a fresh home run as of that day. It
reaches the stored files through symbolic links, and writes nothing to the real home.
"""

import logging
import shutil
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

from faultcast.answers.project_tables import open_warehouse, warn_of_past_days
from faultcast.base import atomic
from faultcast.base.days import not_in_future
from faultcast.base.errors import FaultcastError, UsageError
from faultcast.base.scratch import scratch_folder
from faultcast.extractors.context import Context
from faultcast.extractors.source import is_remote
from faultcast.extractors.source_roles import ROLES, role_of, step_name
from faultcast.pipeline.enrich import enrich, enrichers
from faultcast.pipeline.model import model
from faultcast.pipeline.publish import publish
from faultcast.pipeline.report import index, report, status
from faultcast.pipeline.transform import transform, transform_metrics
from faultcast.questions import registry
from faultcast.settings.reading import load_project
from faultcast.settings.sections import Project
from faultcast.storage.home import Home
from faultcast.warehouse.lake.manifest import Manifest
from faultcast.warehouse.recovery.lost_records import check_complete

log = logging.getLogger("faultcast")


@contextmanager
def looking_back(
    home: Home, names: Sequence[str], day: date, jobs: Collection[str], measures_code: bool = False
) -> Iterator[Home]:
    """Give a home whose warehouse has these projects as of a day, with the tables of these jobs.

    With `measures_code`, the code is measured as it stood then, in the clone or mirror that is already on this disk.
    """
    not_in_future(day, "--as-of")
    with temporary_home(home) as past:
        for name in home.chosen(names):
            work_out(home, past, name, day, jobs, measures_code)
        publish(past)
        yield past


def reports(home: Home, names: Sequence[str], day: date | None) -> list[Path]:
    """Write the projects' reports and their index, and return the reports' paths.

    Those of a past day go into a new temporary folder, as do those of a home that has no folder of its own.
    """
    names = home.chosen(names)
    if day is None:
        with open_warehouse(home) as connection:
            warn_of_past_days(connection)
        _write_pages(home, names)
        log.info("All projects: %s", home.report_location())
        return home.lasting_reports(names, "faultcast-reports-")
    with looking_back(home, names, day, registry.jobs(), measures_code=True) as past, quietly():
        _write_pages(past, names)
        return past.lasting_reports(names, f"faultcast-as-of-{day}-")


def _write_pages(home: Home, names: Sequence[str]) -> None:
    for name in names:
        report(home, name)
    index(home)


def statuses(home: Home, names: Sequence[str], day: date | None) -> list[str]:
    """Return each project's half-page status, as Markdown."""
    names = home.chosen(names)
    with nullcontext(home) if day is None else looking_back(home, names, day, registry.jobs()) as chosen:
        return [status(chosen, name) for name in names]


@contextmanager
def temporary_home(home: Home) -> Iterator[Home]:
    """Give an empty home that finds sources where `home` does, and delete it afterwards."""
    with scratch_folder() as folder:
        yield Home(folder, stands_in_for=home)


def work_out(
    home: Home, past: Home, name: str, day: date, jobs: Collection[str], measures_code: bool, history_only: bool = False
) -> None:
    """Run some jobs, and those that they need, as of a day in the temporary home `past`."""
    project = load_project(home, name)
    with home.lake().in_use(name), quietly(history_only):
        borrow_settings(home, past, name)
        _borrow_sources(home, past, name, project, day)
        _borrow_results(home, past, name, project)
        transform(past, name, day)
        if measures_code and project.repo:
            _measure_code(home, past, name, project)
        transform_metrics(past, name)
        for job in registry.with_dependencies(jobs):
            model(past, name, job, history_only=history_only)


def borrow_settings(home: Home, past: Home, name: str) -> None:
    """Copy a project's file to a temporary home."""
    atomic.make_folder(past.project_file(name).parent)
    shutil.copyfile(home.project_file(name), past.project_file(name))


def _borrow_sources(home: Home, past: Home, name: str, project: Project, day: date) -> None:
    lake = home.lake()
    manifests = {role: lake.manifest(name, step_name(role)) for role in project.sources()}
    if not any(manifest.batches for manifest in manifests.values()):
        raise UsageError(f"{name} has no stored records to look back on. Load them with `faultcast run {name}`.")
    for role, manifest in manifests.items():
        check_complete(lake, name, step_name(role), ROLES[role_of(role)].tables)
        lake.checked_paths(manifest.batches)
        # A source that was read whole after that day has all that the day needs, whatever has happened to it since.
        is_complete = (manifest.succeeded_at or "")[:10] > str(day)
        borrow(home, past, name, step_name(role), replace(manifest, error=None) if is_complete else manifest)


def _borrow_results(home: Home, past: Home, name: str, project: Project) -> None:
    """Borrow what only saves time: measured code, remembered fits, and results that a job reuses if they still hold."""
    lake = home.lake()
    reusable = [job.step_name for job in registry.jobs().values() if job.reuses_results]
    for step in (*enrichers(project).values(), *reusable):
        with suppress(FaultcastError):
            if (manifest := lake.manifest(name, step)).batches and not lake.damaged(manifest.batches):
                borrow(home, past, name, step, replace(manifest, error=None))
    with suppress(OSError):
        atomic.make_folder(past.fits_file(name).parent)
        shutil.copyfile(home.fits_file(name), past.fits_file(name))


def borrow(home: Home, past: Home, name: str, step: str, manifest: Manifest) -> None:
    """Give a temporary home a step's manifest, and links to its files."""
    for path, link in zip(home.lake().paths(manifest.batches), past.lake().paths(manifest.batches), strict=True):
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(path)
    past.lake().manifest_store(name).write(step, replace(manifest, draft=None))


def _measure_code(home: Home, past: Home, name: str, project: Project) -> None:
    from faultcast.extractors.vcs.repository import cache_folder, fetched_marker

    assert project.repo
    location = project.repo.location
    mirror, link = (
        cache_folder(Context(name, project.salt, cache=each.git_cache(name, is_remote(location))), location)
        for each in (home, past)
    )
    try:
        if is_remote(location):
            if not fetched_marker(mirror).exists():
                raise FaultcastError("the home's cache has no mirror of the repository")
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(mirror)
        enrich(past, name)
    except FaultcastError as error:
        log.warning(
            "%s: that day's code cannot be measured, so its hotspots and code metrics are left out: %s", name, error
        )


@contextmanager
def quietly(is_quiet: bool = True) -> Iterator[None]:
    """Leave out the progress lines of the steps."""
    level = log.level
    log.setLevel(max(log.getEffectiveLevel(), logging.WARNING) if is_quiet else level)
    try:
        yield
    finally:
        log.setLevel(level)
