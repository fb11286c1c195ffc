"""Reads every version of the main branch's CODEOWNERS file, and finds the rule that holds for a path."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase

from faultcast.extractors.context import Context
from faultcast.extractors.records import CodeOwners, OwnerRule
from faultcast.extractors.text import decode
from faultcast.extractors.vcs import refs
from faultcast.extractors.vcs.git import Git
from faultcast.extractors.vcs.imports import CommitClock
from faultcast.warehouse.loading.events import Event, Inventory

# In the order in which the forges look.
PLACES = (".github/CODEOWNERS", "CODEOWNERS", "docs/CODEOWNERS", ".gitlab/CODEOWNERS")
# GitHub's own limit.
MAX_BYTES = 3 << 20
# GitLab's `^[Name][2] @default-owner`.
_SECTION = re.compile(r"\^?\[([^\]]{2,200})\](?:\[\d+\])?(\s.*)?")


def new_versions(git: Git, main: str, revision: str, clock: CommitClock, context: Context) -> Iterator[Event]:
    """Yield the versions that are not stored with this revision, and delete those that the branch no longer has."""
    log = git.text("log", "--first-parent", "--format=%H %ct %at", "--no-patch", main, "--", *PLACES)
    times = {
        each: clock.seconds(committed, authored)
        for each, committed, authored in (x.split(" ") for x in log.splitlines())
    }
    stored = context.store.revisions(CodeOwners.table)
    for commit_id in (each for each in times if stored.get(each) != revision):
        names = [f"{commit_id}:{place}" for place in PLACES]
        found = git.text("cat-file", "--batch-check=%(objecttype) %(objectname)", lines=names).splitlines()
        blobs = [line.removeprefix("blob ") for line in found if line.startswith("blob ")][:1]
        text = "".join(decode(content) for content, _, _ in git.blobs(blobs, MAX_BYTES))
        yield CodeOwners(commit_id, refs.instant(times[commit_id]), revision, list(rules_in(text, context)))
    if stored.keys() - times.keys():
        yield Inventory(CodeOwners.table, set(times))


def rules_in(text: str, context: Context) -> Iterator[OwnerRule]:
    """Yield a file's rules. An owner such as @acme/web is a team, and on GitLab so is a section."""
    section, default_owners = list[str](), list[str]()
    for line in map(str.strip, text.lstrip("\ufeff").splitlines()):
        line = re.sub(r"(^|\s)#.*", "", line).strip()
        if heading := _SECTION.fullmatch(line):
            section, default_owners = [heading[1].strip()], (heading[2] or "").split()
        elif line:
            pattern, *owners = re.split(r"(?<!\\)\s+", line)
            owners = owners or default_owners
            teams = [owner[1:] for owner in owners if owner.startswith("@") and "/" in owner]
            people = [context.pseudonym(owner.removeprefix("@")) or "" for owner in owners if "/" not in owner]
            yield OwnerRule(pattern.replace("\\", ""), teams or section, people)


class RuleFinder:
    """Finds the rule for a path. As on the forges, the last that matches wins."""

    def __init__(self, rules: Sequence[OwnerRule]) -> None:
        self._rules = rules
        self._parts = [_parts_of(rule.pattern) for rule in rules]
        # Most rules start with a top folder's name, and need not be tried on the paths of other folders.
        self._by_top: dict[str, list[int]] = defaultdict(list)
        for place, parts in enumerate(self._parts):
            self._by_top["*" if re.search(r"[*?\[]", parts[0]) else parts[0]].append(place)

    def rule_for(self, path: str) -> OwnerRule | None:
        """Return the rule that holds for a file, if any does."""
        names = path.split("/")
        places = sorted({*self._by_top.get(names[0], ()), *self._by_top.get("*", ())}, reverse=True)
        return next((self._rules[place] for place in places if _matches(self._parts[place], names)), None)


def _parts_of(pattern: str) -> list[str]:
    """Return a pattern's parts from the repository's top. ** stands for any number of folders."""
    parts = pattern.strip("/").split("/")
    anywhere = [] if "/" in pattern.rstrip("/") else ["**"]
    # `docs/*` means that folder's own files, and `docs/` and `docs` all below it.
    below = ["*", "**"] if pattern.endswith("/") else [] if parts[-1] == "*" else ["**"]
    return [*anywhere, *parts, *below]


def _matches(parts: Sequence[str], names: Sequence[str]) -> bool:
    reached = {0}
    for part in parts:
        if part == "**":
            reached = set(range(min(reached), len(names) + 1))
        elif not (reached := {at + 1 for at in reached if at < len(names) and fnmatchcase(names[at], part)}):
            return False
    return len(names) in reached
