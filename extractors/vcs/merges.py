"""Which commits each merge brought in."""

from collections import defaultdict
from collections.abc import Sequence

from faultcast.extractors.vcs.git import Git

# A merge of more is of a whole line of work, and what it cites says nothing of any one commit.
MAX_MERGED_COMMITS = 20


def merged_commits(git: Git, tips: Sequence[str]) -> dict[str, list[str]]:
    """Return the commits on each merge's own side branch. The main branch must be the first tip.

    Each branch is followed by first parents, and its merges are then opened from the oldest on. So a merge of the main
    branch into a side branch brings nothing, since those commits have been seen.
    """
    lines = git.text("rev-list", "--parents", "--stdin", lines=tips).splitlines()
    unseen = {commit: parents for commit, *parents in map(str.split, lines)}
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
