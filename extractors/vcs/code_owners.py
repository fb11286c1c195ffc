"""Reads every version of the main branch's CODEOWNERS file, and finds the rules that hold for a path."""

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
_SECTION = re.compile(r"\^?\[([^\]]{1,200})\](?:\[\d+\])?(\s.*)?")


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
        blobs = [(line[5:], place) for line, place in zip(found, PLACES, strict=True) if line.startswith("blob ")][:1]
        text = "".join(decode(content) for content, _, _ in git.blobs([blob for blob, _ in blobs], MAX_BYTES))
        rules = [rule for _, place in blobs for rule in rules_in(text, context, place)]
        yield CodeOwners(commit_id, refs.instant(times[commit_id]), revision, rules)
    if stored.keys() - times.keys():
        yield Inventory(CodeOwners.table, set(times))


def rules_in(text: str, context: Context, place: str = "CODEOWNERS") -> Iterator[OwnerRule]:
    """Yield a file's rules. An owner such as @acme/web is a team, and on GitLab so is a section.

    The file is GitLab's if it lies in .gitlab/, or lies outside .github/ and has a section or an exclusion.
    """
    lines = [re.sub(r"(^|\s)#.*", "", line).strip() for line in text.lstrip("\ufeff").splitlines()]
    has_gitlabs_marks = any(line.startswith("!") or _SECTION.fullmatch(line) for line in lines)
    is_gitlabs = place.startswith(".gitlab/") or (has_gitlabs_marks and not place.startswith(".github/"))
    section, default_owners, spellings = "" if is_gitlabs else None, list[str](), dict[str, str]()
    for line in filter(None, lines):
        if is_gitlabs and (heading := _SECTION.fullmatch(line)):
            # Sections of one name, in any letter case, are one.
            section = spellings.setdefault(heading[1].strip().casefold(), heading[1].strip())
            default_owners = (heading[2] or "").split()
            continue
        pattern, *owners = re.split(r"(?<!\\)\s+", line)
        # GitHub skips a line with what it does not support.
        if not is_gitlabs and (pattern.startswith("!") or re.search(r"(?<!\\)\[.*\]", pattern)):
            continue
        owners = [owner for owner in owners or default_owners if "@" in owner and not owner.startswith("@@")]
        teams = [owner[1:] for owner in owners if owner.startswith("@") and "/" in owner]
        people = [context.pseudonym(owner.removeprefix("@")) or "" for owner in owners if "/" not in owner]
        yield OwnerRule(pattern.replace("\\", ""), teams or [section] if section else teams, people, section)


class RuleFinder:
    """Finds the rules for a path. In each section the last that matches wins, unless any there excludes the path."""

    def __init__(self, rules: Sequence[OwnerRule]) -> None:
        self._rules = rules
        self._parts = [_parts_of(rule) for rule in rules]
        # Most rules start with a top folder's name, and need not be tried on the paths of other folders.
        self._by_top: dict[str, list[int]] = defaultdict(list)
        for place, parts in enumerate(self._parts):
            self._by_top["*" if re.search(r"[*?\[]", parts[0]) else parts[0]].append(place)

    def rules_for(self, path: str) -> list[OwnerRule]:
        """Return the rule that holds for a file in each section, the last in the file first."""
        names = path.split("/")
        places = sorted({*self._by_top.get(names[0], ()), *self._by_top.get("*", ())}, reverse=True)
        matching = [self._rules[place] for place in places if _matches(self._parts[place], names)]
        excluded = {rule.section for rule in matching if rule.pattern.startswith("!")}
        last: dict[str | None, OwnerRule] = {}
        for rule in (each for each in matching if each.section not in excluded):
            last.setdefault(rule.section, rule)
        return list(last.values())


def _parts_of(rule: OwnerRule) -> list[str]:
    """Return a pattern's parts from the repository's top. ** stands for any number of folders."""
    pattern, is_gitlabs = rule.pattern.removeprefix("!"), rule.section is not None
    parts = pattern.strip("/").split("/")
    if is_gitlabs:
        # Only a leading slash ties a path to the top, and only a trailing one means a folder.
        return [
            *([] if pattern.startswith("/") else ["**"]),
            *filter(None, parts),
            *["*", "**"] * pattern.endswith("/"),
        ]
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
