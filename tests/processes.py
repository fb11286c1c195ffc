"""Runs the command line in a real process, forked from one that has already imported the slow libraries."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from faultcast.cli import main
from faultcast.questions import registry
from faultcast.warehouse.publishing import file_writer
from tests.keys import check_keys_when_stored

PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(
    [
        *(job.module for job in registry.jobs().values()),
        *(kind.module for kind in registry.alert_kinds().values()),
        *registry.page_modules(),
        *("faultcast.cli.check", "faultcast.pipeline.past.replay", "faultcast.pipeline.export.destination"),
        *("faultcast.pipeline.run", "faultcast.pages.project_page", "faultcast.extractors.files.tracker"),
        *("scipy.optimize", "scipy.cluster.vq", "tests.processes"),
    ]
)


def skip_fsync(descriptor):
    """Stands in for os.fsync."""


def run_command(words, folder, stdin, environment):
    """As subprocess.run of `faultcast WORDS`, with its output captured as text."""
    with tempfile.TemporaryDirectory() as temporary:
        streams = [Path(temporary, name) for name in ("stdin", "stdout", "stderr")]
        streams[0].write_text(stdin)
        child = PROCESSES.Process(
            target=_child, args=(words, folder, environment, streams, file_writer.empty_warehouse())
        )
        child.start()
        child.join()
        return subprocess.CompletedProcess(words, child.exitcode, streams[1].read_text(), streams[2].read_text())


def _child(words, folder, environment, streams, empty_warehouse):
    file_writer.empty_warehouse = lambda: empty_warehouse
    os.fsync = skip_fsync
    check_keys_when_stored()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for number, (name, path) in enumerate(zip(("stdin", "stdout", "stderr"), streams, strict=True)):
        file = path.open("w" if number else "r")
        os.dup2(file.fileno(), number)
        setattr(sys, name, open(number, file.mode, closefd=False, buffering=1))  # noqa: SIM115
    sys.argv = ["faultcast", *words]
    main()
