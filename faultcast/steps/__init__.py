"""The pipeline's steps for an orchestrator, in the home $FAULTCAST_HOME. Tasks pass names, never data.

They are those of `faultcast run`. Each imports what it needs when it is called, so a DAG file parses quickly.
"""

from faultcast.base.errors import FaultcastError, TransientError
from faultcast.base.messages import escape_controls
from faultcast.steps.batched import batches, load_batch, model_batch, projects_alone, report_batch
from faultcast.steps.home_access import bucket_login, is_in_a_bucket, warehouse
from faultcast.steps.loading import add, enrich, extract, has_read_all_sources, projects, sources, transform
from faultcast.steps.logins import Login
from faultcast.steps.modelling import (
    export,
    has_alerts_to_send,
    is_published,
    jobs,
    model,
    projects_to_model,
    publish,
    replay,
    report,
    send_alerts,
)
from faultcast.storage.home import NAME_PATTERN
from faultcast.warehouse.lake.step_log import naming_run

__all__ = [
    "NAME_PATTERN",
    "Login",
    "TransientError",
    "add",
    "batches",
    "bucket_login",
    "enrich",
    "export",
    "extract",
    "has_alerts_to_send",
    "has_read_all_sources",
    "is_in_a_bucket",
    "is_published",
    "jobs",
    "load_batch",
    "model",
    "model_batch",
    "naming_run",
    "projects",
    "projects_alone",
    "projects_to_model",
    "publish",
    "replay",
    "report",
    "report_batch",
    "send_alerts",
    "sources",
    "terminal_cause",
    "transform",
    "warehouse",
]


def terminal_cause(error: Exception) -> str | None:
    """Return the message of an error that trying again cannot fix, and None for any other."""
    return (
        escape_controls(str(error))
        if isinstance(error, FaultcastError) and not isinstance(error, TransientError)
        else None
    )
