"""The main branch's files and their lengths on given days. Unlike sums of changes, these hold across merges."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from faultcast.base.code_version import code_version
from faultcast.base.fingerprint import fingerprint
from faultcast.extractors.code.languages import language_of
from faultcast.extractors.code.rough_measures import code_lines_and_branches
from faultcast.extractors.code.selection import EXCLUDED, File, Selection, why_machine_made
from faultcast.extractors.context import Context
from faultcast.extractors.file_roles import file_role_of
from faultcast.extractors.records import FileSnapshot
from faultcast.extractors.vcs import refs, repository
from faultcast.extractors.vcs.git import Git
from faultcast.extractors.vcs.imports import CommitClock
from faultcast.extractors.vcs.kinds import Repository
from faultcast.warehouse.loading.events import Checkpoint, Event, Inventory

# git's own test for a binary file looks this far for a NUL.
_HEAD_BYTES = 8000
# A longer file's code lines and branches are those of its beginning, scaled up.
_MEASURED_BYTES = 1 << 19


class _Content(NamedTuple):
    lines: int
    is_binary: bool
    is_generated: bool
    code_lines_and_branches: tuple[int, int]


def extract(source: Repository, context: Context, days: Sequence[date]) -> Iterator[Event]:
    """Yield the main branch's files and their lengths, as each of these days began."""
    git = repository.open_repository(source, context, refresh=False)
    selection = Selection(git, source, main := refs.main_tip(git, refs.all_refs(git), source))
    stored, contents = context.store.revisions(FileSnapshot.table), dict[str, _Content]()
    branch = CommitClock.of(git, main).first_parents(git, main)
    for day in sorted(set(days)):
        commit_id = refs.commit_before(branch, day)
        if stored.get(str(day)) != (revision := fingerprint(commit_id, selection.revision, code_version(__name__))):
            files = _files(git, commit_id, selection, contents) if commit_id else []
            yield _snapshot(day, revision, files)
            yield Checkpoint({})
    yield Inventory(FileSnapshot.table, set(map(str, days)))
    yield Checkpoint({})


def _files(
    git: Git, commit_id: str, selection: Selection, contents: dict[str, _Content]
) -> list[tuple[File, _Content]]:
    """Return the project's own text files, and the source files that are not its own. `contents` is a cache."""
    files = [
        file
        for file in selection.files_at(commit_id)
        if not file.left_out or (file.left_out != EXCLUDED and language_of(file.path))
    ]
    new = {file.blob: file for file in files if file.blob not in contents}
    for file, (head, size, lines) in zip(new.values(), git.blobs(new, _MEASURED_BYTES), strict=True):
        is_binary = b"\0" in head[:_HEAD_BYTES]
        counts = code_lines_and_branches(head, file.path) if head and not is_binary else (0, 0)
        code_lines, branches = (round(count * size / max(len(head), 1)) for count in counts)
        contents[file.blob] = _Content(
            lines, is_binary, bool(why_machine_made(head, size, lines)), (code_lines, branches)
        )
    return [(file, contents[file.blob]) for file in files if not contents[file.blob].is_binary]


def _snapshot(day: date, revision: str, files: list[tuple[File, _Content]]) -> FileSnapshot:
    own, complexity, foreign = [], [], []
    for (path, _, left_out), content in files:
        if left_out or (content.is_generated and language_of(path)):
            is_generated = content.is_generated or "generated" in f"{left_out} {file_role_of(path)}"
            foreign.append((path, content.lines, "generated" if is_generated else "vendored"))
        else:
            own.append((path, content.lines))
            complexity.append(content.code_lines_and_branches)
    return FileSnapshot(str(day), revision, own, complexity, foreign)
