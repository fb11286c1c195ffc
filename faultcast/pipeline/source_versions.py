"""Tells whether a source is still the one that was loaded, by its content."""

from faultcast.base.clock import utc_now
from faultcast.base.code_version import code_version
from faultcast.base.errors import FaultcastError
from faultcast.base.fingerprint import fingerprint
from faultcast.extractors.context import Context
from faultcast.extractors.registry import kind_named
from faultcast.extractors.source import Source, is_remote
from faultcast.extractors.source_roles import ALERTING_ROLES
from faultcast.storage.home import Home
from faultcast.storage.source_files import InBucket, frozen_copy, source_files
from faultcast.warehouse.database import quick_connection
from faultcast.warehouse.lake.queries import rows_query
from faultcast.warehouse.lake.store import Step
from faultcast.warehouse.loading.events import Reject


def source_version(home: Home, role: str, source: Source, context: Context | None = None) -> str | None:
    """Return what changes whenever a source or its reader does, or None if only reading it can tell.

    A repository's server is asked only with a `context`, and where that spares bringing its mirror.
    """
    if not is_remote(source.location):
        files = source_files(home, source.location)
        version = files.version() if role in ALERTING_ROLES or isinstance(files, InBucket) else None
    elif context and (role, source.kind) == ("repo", "git") and home.is_remote:
        version = _refs_on_server(source, context)
    else:
        return None
    return version and fingerprint(version, code_version(kind_named(role, source.kind).module))


def awaits_a_later_day(step: Step) -> bool:
    """Say whether the last load rejected dates as lying in the future, and was on another day than today."""
    stored = step.manifest
    if not stored.record_counts.get(Reject.table) or str(stored.succeeded_at)[:10] == str(utc_now().date()):
        return False
    if step.lake.damaged(batches := stored.batches_of(Reject.table)):
        return True
    with quick_connection() as connection:
        query = f"FROM ({rows_query(step.lake, Reject.table, batches)}) WHERE cause LIKE '%is in the future%' LIMIT 1"
        return bool(connection.execute(query).fetchall())


def frozen_copy_notice(home: Home, name: str, role: str, source: Source, only_if_behind: bool = False) -> str | None:
    """Return what to tell the user of a source that is a copy which nothing refreshes."""
    copy = frozen_copy(home, source.location)
    if not copy or (only_if_behind and not copy.is_behind):
        return None
    return (
        f"{source.location} is a frozen copy of {copy.original}{', which has changed' if copy.is_behind else ''}. "
        f"Give `faultcast add {name} --{role.partition('.')[0]}` the original, or an s3:// object that you renew."
    )


def _refs_on_server(source: Source, context: Context) -> str | None:
    from faultcast.extractors.vcs.repository import remote_refs

    try:
        return remote_refs(source.location, source, context)
    except FaultcastError:
        # The load meets the same failure, and notes it.
        return None
