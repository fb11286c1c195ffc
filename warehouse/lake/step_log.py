"""A project's log of its steps: when each ran, and how it ended. The warehouse has it as the table run_steps.

A step adds one line as it starts and another as it ends, so one that is killed shows too. The log decides nothing, and
a step never fails for want of it.
"""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from uuid import uuid4

from faultcast.base import atomic
from faultcast.base.messages import describe_error
from faultcast.warehouse.lake.manifest import Manifest
from faultcast.warehouse.lake.store import Step

# About three months of nights. Past this, the older half goes.
MAX_BYTES = 1 << 20

# Workers are other processes, and learn the run's name from this.
_RUN_VARIABLE = "_FAULTCAST_RUN"


@contextmanager
def naming_run(name: str | None = None) -> Iterator[None]:
    """Have the steps within belong to one run, which by default is named after its start."""
    before = os.environ.get(_RUN_VARIABLE)
    os.environ[_RUN_VARIABLE] = name or before or f"{_now():%Y-%m-%dT%H:%M:%S}-{uuid4().hex[:4]}"
    try:
        yield
    finally:
        del os.environ[_RUN_VARIABLE]
        os.environ.update({_RUN_VARIABLE: before} if before else {})


@contextmanager
def logged(step: Step) -> Iterator[None]:
    """Log a step's start and its end."""
    started, before = _now(), _results(step.manifest)
    entry = {"run": os.environ.get(_RUN_VARIABLE), "step": step.name, "started_at": started.isoformat()}
    _append(step, entry | {"outcome": "unfinished"})
    try:
        yield
    except Exception as error:
        _append(step, entry | _ending(step, started) | {"outcome": "failed", "error": describe_error(error)[0][:2000]})
        raise
    outcome = "unchanged" if _results(step.manifest) == before else "changed"
    _append(step, entry | _ending(step, started) | {"outcome": outcome})


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def _results(manifest: Manifest) -> object:
    return [batch.digest for batch in manifest.batches], manifest.observed_until


def _ending(step: Step, started: datetime) -> dict[str, object]:
    manifest = step.manifest
    counted = {table: count for table, count in manifest.record_counts.items() if table != "raw_rejects"}
    return {
        "seconds": round((_now() - started).total_seconds(), 3),
        "rows": sum(counted.values()) if counted else sum(batch.rows for batch in manifest.batches),
        "rejects": manifest.record_counts.get("raw_rejects"),
    }


def _append(step: Step, entry: object) -> None:
    path = step.lake.step_log(step.project)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        # The line starts by ending any that a kill cut off.
        with path.open("a", encoding="ascii") as file:
            file.write(f"\n{json.dumps(entry)}")
        if path.stat().st_size > MAX_BYTES:
            _drop_older_half(path)


def _drop_older_half(path: Path) -> None:
    atomic.write_text(path, path.read_text(encoding="ascii", errors="ignore")[-MAX_BYTES // 2 :].partition("\n")[2])
