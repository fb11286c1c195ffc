"""How a repository's commits hang together: what each merge brought in, and what each tag was the first to hold."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from faultcast.extractors.vcs.git import Git

# A merge of more is of a whole line of work, and what it cites says nothing of any one commit.
MAX_MERGED_COMMITS = 20

Parents = Mapping[str, Sequence[str]]


def parents_of(git: Git, tips: Sequence[str]) -> dict[str, list[str]]:
    """Return each commit that the tips reach, with its parents. A commit comes before those."""
    lines = git.text("rev-list", "--parents", "--date-order", "--stdin", lines=tips).splitlines()
    return {commit: parents for commit, *parents in map(str.split, lines)}


def merged_commits(graph: Parents, tips: Sequence[str]) -> dict[str, list[str]]:
    """Return the commits on each merge's own side branch. The main branch must be the first tip.

    Each branch is followed by first parents, and its merges are then opened from the oldest on. So a merge of the main
    branch into a side branch brings nothing, since those commits have been seen.
    """
    unseen = dict(graph)
    merged: dict[str, list[str]] = defaultdict(list)
    waiting: list[tuple[str, str]] = [(tip, "") for tip in reversed(tips)]
    while waiting:
        commit, merge = waiting.pop()
        while (parents := unseen.pop(commit, None)) is not None:
            waiting += [(side, commit) for side in parents[1:]]
            if merge and len(parents) < 2:
                merged[merge].append(commit)
            commit = parents[0] if parents else ""
    return {merge: commits for merge, commits in merged.items() if len(commits) <= MAX_MERGED_COMMITS}


def first_held(graph: Parents, tagged: Iterable[str]) -> Iterator[list[str]]:
    """Yield for each of these commits in turn those that it reaches, and none before it did."""
    unseen = dict(graph)
    for tip in tagged:
        held, waiting = [], [tip]
        while waiting:
            if (parents := unseen.pop(commit := waiting.pop(), None)) is not None:
                held.append(commit)
                waiting += parents
        yield held
