"""Finds a source's records again when both copies of its manifest are lost."""

import logging
from collections.abc import Collection
from pathlib import Path

from faultcast.base.errors import DamagedError
from faultcast.warehouse.lake.manifest import Batch, Manifest
from faultcast.warehouse.lake.store import Lake, Step

log = logging.getLogger("faultcast")


def adopt_unlisted_files(step: Step, table_names: Collection[str]) -> None:
    """Give a source with no manifest one that lists its files, so that a new load is checked against them."""
    if step.has_manifest or not (paths := step.lake.unlisted_files(step.project, step.name, table_names)):
        return
    log.warning("%s: the manifest of %s is lost, so it is loaded again. Its files are kept", step.project, step.name)
    batches = [batch for path in reversed(paths) if (batch := _as_batch(step, path))]
    # The files may be of format 1.
    step.commit(Manifest(batches, needs_reload=True, format=1))


def check_complete(lake: Lake, project: str, step: str, table_names: Collection[str]) -> None:
    """Raise DamagedError if a source has records that its manifest cannot vouch for."""
    manifest = lake.manifest_store(project).read(step)
    if manifest.needs_reload if manifest else lake.unlisted_files(project, step, table_names):
        raise DamagedError(
            f"The manifest of {step} was lost, and the source has not been read whole since. Its files are kept. "
            f"`faultcast run {project}` fixes this once the source can be read."
        )


def _as_batch(step: Step, path: Path) -> Batch | None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            rows = sum(map(len, file.iter_batches()))
    except (pa.ArrowInvalid, OSError, UnicodeError) as error:
        # Arrow reports damage as an OSError with no number.
        if getattr(error, "errno", None):
            raise
        log.warning("%s is damaged", path)
        return None
    return step.finish_batch(path.parents[1].name, path, rows)
