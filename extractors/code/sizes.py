"""The main branch's files and their lengths on given days. Unlike sums of changes, these hold across merges."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time

from faultcast.extractors.code.selection import Selection
from faultcast.extractors.context import Context
from faultcast.extractors.records import Snapshot
from faultcast.extractors.source import Repository
from faultcast.extractors.vcs import refs, repository
from faultcast.extractors.vcs.git import Git
from faultcast.warehouse.events import Checkpoint, Event, Inventory
from faultcast.warehouse.manifest import fingerprint

# git's own test for a binary file looks this far for a NUL.
_HEAD_BYTES = 8000


def extract(source: Repository, context: Context, days: Sequence[date]) -> Iterator[Event]:
    """Yield the main branch's files and their lengths, as each of these days began."""
    git = repository.open_repository(source, context, refresh=False)
    main, selection = refs.main_tip(git, refs.all_refs(git), source), Selection(git, source)
    stored, lengths = context.store.revisions(Snapshot.table), dict[str, int | None]()
    for day, commit_id in sorted(_commits_before(git, main, days).items()):
        if stored.get(str(day)) != (revision := fingerprint(commit_id, selection.revision)):
            yield Snapshot(str(day), revision, _sizes(git, commit_id, selection, lengths) if commit_id else [])
            yield Checkpoint({})
    yield Inventory(Snapshot.table, set(map(str, days)))
    yield Checkpoint({})


def _commits_before(git: Git, tip: str, days: Sequence[date]) -> dict[date, str]:
    """Return the branch as each day began, or empty if it had not begun, from one walk down it."""
    found = dict.fromkeys(days, "")
    waiting = sorted((datetime.combine(day, time(), UTC).timestamp(), day) for day in found)
    with git.stream("rev-list", "--first-parent", "--timestamp", tip) as output:
        for seconds, commit_id in map(bytes.split, output):
            while waiting and int(seconds) < waiting[-1][0]:
                found[waiting.pop()[1]] = commit_id.decode()
    return found


def _sizes(git: Git, commit_id: str, selection: Selection, lengths: dict[str, int | None]) -> list[tuple[str, int]]:
    files = [(path, blob) for path, blob, left_out in selection.files_at(commit_id) if not left_out]
    new = list({blob for _, blob in files} - lengths.keys())
    for blob, (head, _, lines) in zip(new, git.blobs(new, _HEAD_BYTES), strict=True):
        lengths[blob] = None if b"\0" in head else lines
    return [(path, length) for path, blob in files if (length := lengths[blob]) is not None]
