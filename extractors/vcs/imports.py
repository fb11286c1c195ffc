"""Undoes what importing or rewriting does to a history: the committers' dates, and the folders of its paths."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import median

from faultcast.extractors.vcs.git import Git, path_text

_DAY = 86_400
# A rewriting is at least this many commits in a row with one day as their date, most of which were written long before.
MIN_REWRITTEN, MIN_LAG_DAYS = 5, 60
# Each has a bit of its own in a number that is kept for every commit.
MAX_ROOTS = 1000


@dataclass(frozen=True)
class CommitClock:
    """Tells when a commit was really made. `rewritten_days` are counted from 1970."""

    rewritten_days: frozenset[int]

    @classmethod
    def of(cls, git: Git, main: str) -> "CommitClock":
        """Find the days on which the main branch was rewritten.

        An old branch that was merely rebased and landed is no rewriting, since the main branch went on meanwhile.
        """
        lines = git.text("log", "--first-parent", "--reverse", "--format=%ct %at", main).splitlines()
        times = [
            (seconds_in(committed), seconds_in(authored))
            for committed, _, authored in (x.partition(" ") for x in lines)
        ]
        days, latest = set(), 0
        for day, run in groupby(times, lambda pair: pair[0] // _DAY):
            authored = [written for _, written in run]
            middle = median(authored)
            is_long = len(authored) >= MIN_REWRITTEN or day - 1 in days
            if is_long and latest <= middle < (day - MIN_LAG_DAYS) * _DAY and min(authored) > 0:
                days.add(day)
            latest = max(latest, *authored) if day in days else max(latest, day * _DAY)
        return cls(frozenset(days))

    def seconds(self, committed: str | bytes, authored: str | bytes) -> int:
        """Return a commit's time: its committer's, or its author's if the committer's is that of a rewriting."""
        own = seconds_in(committed)
        return min(own, seconds_in(authored) or own) if own // _DAY in self.rewritten_days else own

    def first_parents(self, git: Git, tip: str) -> list[tuple[int, str]]:
        """Return a branch's own commits with their times, newest first."""
        lines = git.text("log", "--first-parent", "--format=%H %ct %at", tip).splitlines()
        return [
            (self.seconds(committed, authored), each) for each, committed, authored in (x.split(" ") for x in lines)
        ]


def subtree_folders(git: Git, tips: Sequence[str]) -> dict[str, str]:
    """Return the commits of histories that were merged into a folder, as by `git subtree`, each with that folder."""
    if not 1 < len(git.text("rev-list", "--max-parents=0", "--stdin", lines=tips).split()) <= MAX_ROOTS:
        return {}
    roots_of: dict[str, int] = {}
    by_roots: defaultdict[int, list[str]] = defaultdict(list)
    folders: dict[int, str] = {}
    for line in git.text("rev-list", "--parents", "--topo-order", "--reverse", "--stdin", lines=tips).splitlines():
        commit_id, *parents = line.split()
        roots = 0 if parents else 1 << sum(mask.bit_count() == 1 for mask in by_roots)
        for parent in parents:
            roots |= roots_of[parent]
        for parent in parents if len(parents) > 1 else ():
            is_first_meeting = not any(roots_of[parent] & roots_of[other] for other in parents if other != parent)
            if is_first_meeting and (folder := _folder_holding(git, commit_id, parent, parent != parents[0])):
                folders.setdefault(roots_of[parent], folder)
        roots_of[commit_id] = roots
        by_roots[roots].append(commit_id)
    found: dict[str, str] = {}
    # One that was merged into another, which was then merged in turn, lies under both folders.
    for outer, folder in folders.items():
        for commit_id in (each for roots, commits in by_roots.items() if roots & outer == roots for each in commits):
            found[commit_id] = f"{folder}/{found[commit_id]}" if commit_id in found else folder
    return found


def _folder_holding(git: Git, merge: str, parent: str, is_side: bool) -> str | None:
    """Return the folder of a merge that holds a parent's whole tree, or that its message says does."""
    tree = git.text("rev-parse", f"{parent}^{{tree}}").encode()
    for entry in git.run("ls-tree", "-r", "-d", "-z", merge).split(b"\0"):
        about, _, path = entry.partition(b"\t")
        if about.endswith(tree):
            return path_text(path)
    named = re.search(r"(?m)^git-subtree-dir: (.+?)/*$", git.text("log", "--no-walk", "--format=%B", merge, parent))
    return named[1] if named and is_side else None


def seconds_in(text: str | bytes) -> int:
    """Parse git's seconds. A broken date in a commit reads as 1970, as git shows it."""
    return int(text) if text.isdigit() and len(text) < 12 else 0
