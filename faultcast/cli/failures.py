"""Ends a command whose steps did not all succeed."""

import logging
from collections.abc import Sequence
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from faultcast.pipeline.run import Failure

log = logging.getLogger("faultcast")


def exit_on_failures(failures: Sequence["Failure"]) -> None:
    """Name the failed steps, if there are any, and exit with the highest of their statuses."""
    if failures:
        steps = ", ".join(f"{failure.project} {failure.step}".strip() for failure in failures)
        log.error("%d step(s) failed: %s. What was stored before is kept.", len(failures), steps)
        raise typer.Exit(max(failure.exit_status for failure in failures))
