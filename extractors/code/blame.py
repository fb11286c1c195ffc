"""Finds the commits that wrote the lines which one fix changed (SZZ: Sliwerski, Zimmermann and Zeller, 2005).

A line of code that the fix removed speaks for the commit that wrote it. Where the fix only adds lines, their neighbours
do, with less weight. git looks past changes of white space, and past lines that were moved.
"""

import codecs
import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from faultcast.extractors.vcs.git import Git, path_text

# These were chosen on Open vSwitch and iproute2.
NEIGHBOUR_WEIGHT = 0.1
# A fix that removes more lines of one file has rewritten it, and the first so many stand for all.
MOST_LINES = 200
_DIFF = "diff-tree -p -r -M -l200 -U1 -w --no-commit-id --no-ext-diff --no-textconv --no-color --diff-algorithm=myers"
_BLAME = "blame -w -M -C --incremental --no-textconv"
_HUNK = re.compile(rb"@@ -(\d+)")
_BLAMED = re.compile(rb"(?m)^([0-9a-f]{40,64}) \d+ (\d+) (\d+)$")
# A blank line, a bracket alone, a comment or an import says nothing of who wrote the fault.
_NO_CODE = re.compile(rb"\W*$|\s*(//|/\*|\*(\s|/|$)|#(\s|$|include)|--\s|import\s|use\s[\w:]+::|from\s\S+\simport)")


@dataclass
class _ChangedFile:
    """One file's paths before and after a fix, and the weight of each line that is to be blamed, by its old number."""

    old_path: bytes = b""
    path: bytes = b""
    weights: defaultdict[int, float] = field(default_factory=lambda: defaultdict(float))


def origins_of(git: Git, fix: str, paths: Collection[str], ignored_commits: Path) -> dict[tuple[str, str], float]:
    """Return how much speaks for each commit, by the file and the commit. Only the files at these `paths` are read."""
    found = defaultdict[tuple[str, str], float](float)
    for file in _changed_files(git.run(*_DIFF.split(), "--src-prefix=a/", "--dst-prefix=b/", fix)):
        if (path := path_text(file.path or file.old_path)) not in paths or not file.weights:
            continue
        lines = [f"-L{number},{number}" for number in sorted(file.weights)[:MOST_LINES]]
        # The first of the two empties any list that the repository's own settings name.
        ignoring = "--ignore-revs-file=", f"--ignore-revs-file={ignored_commits}"
        output = git.run(*_BLAME.split(), *ignoring, *lines, f"{fix}^", "--", os.fsdecode(file.old_path))
        for origin, first, count in _BLAMED.findall(output):
            found[path, origin.decode()] += sum(file.weights[int(first) + each] for each in range(int(count)))
    return found


def _changed_files(diff: bytes) -> Iterator[_ChangedFile]:
    for section in re.split(rb"(?m)^diff --git ", diff)[1:]:
        head, *hunks = re.split(rb"(?m)^(?=@@ -)", section)
        old_path, path = (_path(re.search(rb"(?m)^%s (.*)" % mark, head)) for mark in (b"---", rb"\+\+\+"))
        file = _ChangedFile(old_path, path)
        for hunk in hunks if old_path else ():
            _weigh(hunk, file.weights)
        yield file


def _weigh(hunk: bytes, weights: defaultdict[int, float]) -> None:
    """Note a hunk's removed lines of code; or if it has none, the lines around the code that it adds."""
    heading, *lines = hunk.split(b"\n")
    start = _HUNK.match(heading)
    assert start
    old = list(enumerate((line for line in lines if line[:1] in (b" ", b"-")), int(start[1])))
    if removed := [number for number, line in old if line.startswith(b"-") and not _NO_CODE.match(line[1:])]:
        weights.update(dict.fromkeys(removed, 1.0))
    elif any(line.startswith(b"+") and not _NO_CODE.match(line[1:]) for line in lines):
        for number, line in old:
            weights[number] += NEIGHBOUR_WEIGHT * (0.5 if _NO_CODE.match(line[1:]) else 1)


def _path(found: re.Match[bytes] | None) -> bytes:
    """Return the path in a diff's heading, or nothing for a file that is not there. git quotes odd ones as C does."""
    if not found or (written := found[1].rstrip(b"\t")) == b"/dev/null":
        return b""
    return (codecs.escape_decode(written[1:-1])[0] if written.startswith(b'"') else written)[2:]
