"""Which of a commit's files are the project's own work, and why the others are left out."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from fnmatch import translate
from pathlib import Path
from typing import NamedTuple

from faultcast.extractors.vcs.git import Git, path_text
from faultcast.extractors.vcs.kinds import Repository

_ATTRIBUTES = ("linguist-generated", "linguist-vendored")
_IS_SET = {"set": True, "true": True, "unset": False, "false": False}
EXCLUDED = "in repo.exclude"
# A notice about the file itself, and not these words in passing.
_GENERATED = re.compile(
    rb"@generated|<auto-?generated|(?-i:DO NOT EDIT)|do not edit(!|\.?\s*(\*/)?\r?$"
    rb"| (this file|by hand|manually|directly))"
    rb"|\b(file|code|module|source|class) (is|was|has been) (auto-?|automatically |machine.)generated"
    rb"|\bthis file (is|was|has been) generated (by|from|automatically)"
    rb"|^\W*(auto-?|automatically |machine.)generated( (by|from|file|code|on|with)\b|\W*$| ?[-.,:;])",
    re.IGNORECASE | re.MULTILINE,
)


class File(NamedTuple):
    """One plain file of a commit. `left_out` says why it is not the project's own work."""

    path: str
    blob: str
    left_out: str | None


class Selection:
    """Applies a repository's settings and its .gitattributes. `revision` stands for the rules."""

    def __init__(self, git: Git, source: Repository, main: str) -> None:
        self._git, self._vendored, self._excluded = git, _any_of(source.vendored), _any_of(source.exclude)
        # A subtree that is squashed in again and again is worked on elsewhere.
        updates = git.text("log", "--format=%s", "--grep=^Squashed '.*' changes from ", main)
        self._subtrees = tuple(sorted({f"{each}/" for each in re.findall(r"(?m)^Squashed '(.+?)/*' changes", updates)}))
        self.revision = [source.vendored, source.exclude, _ATTRIBUTES, self._subtrees]

    def files_at(self, commit_id: str) -> Iterator[File]:
        """Yield each plain file of a commit, without links or submodules."""
        listing = self._git.run("ls-tree", "-r", "-z", "--full-tree", commit_id)
        entries = (entry.partition(b"\t") for entry in listing.split(b"\0"))
        blobs = {path: about.rpartition(b" ")[2].decode() for about, _, path in entries if about.startswith(b"100")}
        marks = self._attributes(commit_id, blobs)
        for path, blob in zip(map(path_text, blobs), blobs.values(), strict=True):
            yield File(path, blob, self._reason(path, marks.get(path, {})))

    def _reason(self, path: str, marks: dict[str, bool]) -> str | None:
        if self._excluded.match(f"/{path}"):
            return EXCLUDED
        if marked := [name for name, is_set in marks.items() if is_set]:
            return f"{marked[0]} in .gitattributes"
        # An attribute that is switched off says that the file is the project's own, wherever it lies.
        if not marks and path.startswith(self._subtrees):
            return "vendored as a git subtree"
        return "in repo.vendored" if not marks and self._vendored.match(f"/{path}") else None

    def _attributes(self, commit_id: str, blobs: dict[bytes, str]) -> dict[str, dict[str, bool]]:
        """Ask git for each path's attributes, through an index outside the repository."""
        rules = [blob for path, blob in blobs.items() if path.rpartition(b"/")[2] == b".gitattributes"]
        if not rules or b"linguist-" not in self._git.run("cat-file", "--batch", lines=rules):
            return {}
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as paths:
            places = {
                "GIT_DIR": self._git.folder.resolve(),
                "GIT_WORK_TREE": folder,
                "GIT_INDEX_FILE": Path(folder, "index"),
            }
            git = Git(Path(folder), {name: str(path) for name, path in places.items()})
            git.run("-c", "core.splitIndex=false", "-c", "core.sparseCheckout=false", "read-tree", commit_id)
            paths.write(b"\0".join(blobs))
            paths.seek(0)
            with git.stream("check-attr", "--cached", "--stdin", "-z", *_ATTRIBUTES, stdin=paths) as output:
                fields = path_text(output.read()).split("\0")
        marks: dict[str, dict[str, bool]] = {}
        for path, name, value in zip(fields[::3], fields[1::3], fields[2::3], strict=False):
            if value in _IS_SET:
                marks.setdefault(path, {})[name] = _IS_SET[value]
        return marks


def why_machine_made(head: bytes, size: int, lines: int) -> str | None:
    """Return "generated" or "minified" if a file's first bytes or its line length show it to be so."""
    if _GENERATED.search(head[:1000]):
        return "generated"
    return "minified" if size > 5000 and size > 400 * lines else None


def _any_of(patterns: Sequence[str]) -> re.Pattern[str]:
    return re.compile("|".join(map(translate, patterns)) or "(?!)")
