"""Which branches and tags hold the project's history, and which date its releases."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from itertools import takewhile

from faultcast.base.errors import FaultcastError
from faultcast.extractors.records import ReleaseDate
from faultcast.extractors.vcs.cvs import INCOMPLETE_TAG
from faultcast.extractors.vcs.git import Git, GitError
from faultcast.extractors.vcs.graph import parents_of
from faultcast.extractors.vcs.imports import CommitClock
from faultcast.extractors.vcs.kinds import Repository
from faultcast.extractors.vcs.tags import DATE, classified, dotted_version

# The series of the tags on another project's history.
FOREIGN = "another history"
LATE_DAYS = 30
_PREFIX = re.compile(r"refs/(tags|heads|remotes/[^/]+)/")


@dataclass(frozen=True)
class Ref:
    """A branch or a tag.

    `is_tag` also holds for the branches that stand for tags after a conversion from Subversion or CVS. Its commit's
    times are in git's seconds.
    """

    name: str
    commit_id: str
    committed: str
    authored: str
    is_tag: bool


def all_refs(git: Git) -> list[Ref]:
    """Return every branch and tag.

    Of two with one name, a tag wins over a branch, and a local branch over a remote one.
    """
    listed = git.text("for-each-ref", "--format=%(objectname) %(refname)", "refs/heads", "refs/remotes", "refs/tags")
    named = sorted(
        (line.split(" ", 1) for line in listed.splitlines()), key=lambda ref: not ref[1].startswith("refs/tags/")
    )
    peeled = git.text("cat-file", "--batch-check=%(objectname)", lines=(f"{target}^{{commit}}" for target, _ in named))
    commits = {full: found for (_, full), found in zip(named, peeled.splitlines(), strict=True) if " " not in found}
    if not commits:
        return []
    shown = git.text("log", "--no-walk", "--stdin", "--format=%H %ct %at %s", lines=commits.values())
    tips = {line[: line.index(" ")]: f"{line} ".split(" ", 3)[1:] for line in shown.split("\n")}
    refs: dict[str, Ref] = {}
    for full, commit_id in commits.items():
        if prefix := _PREFIX.match(full):
            name, (committed, authored, subject) = full[prefix.end() :], tips[commit_id]
            is_tag = (
                prefix[1] == "tags"
                or name.startswith("tags/")
                or full.startswith("refs/remotes/tags/")
                or subject.startswith(INCOMPLETE_TAG)
            )
            refs.setdefault(name, Ref(name, commit_id, committed, authored, is_tag))
    return list(refs.values())


def main_tip(git: Git, refs: Sequence[Ref], source: Repository) -> str:
    """Return the main branch's commit: the setting's, else HEAD's, else that of a usual name."""
    by_name = {ref.name: ref.commit_id for ref in refs}
    if source.branch:
        if source.branch not in by_name:
            raise FaultcastError(f"{source.location} has no branch {source.branch!r}. Check the setting `branch`.")
        return by_name[source.branch]
    try:
        return git.text("rev-parse", "--verify", "HEAD^{commit}")
    except GitError:
        if usual := [by_name[name] for name in ("main", "master", "trunk") if name in by_name]:
            return usual[0]
        raise FaultcastError(
            f"{source.location} has no commits on its main branch. If it has another, set `branch`."
        ) from None


def history_tips(refs: Sequence[Ref], source: Repository) -> set[str]:
    """Return the commits of the release tags, and of the other branches that count."""
    return {
        ref.commit_id
        for ref in refs
        if version_of(ref, source) or (not ref.is_tag and re.search(source.branches, ref.name))
    }


def release_dates(
    git: Git, refs: Sequence[Ref], main: str, source: Repository, clock: CommitClock
) -> list[ReleaseDate]:
    """Return a date for each tag or branch that names a version. Those that a setting chooses are trusted."""
    dates = _undo_retagging(git, list(_dates(git, refs, main, source, clock)), refs, main, clock)
    if source.release_tags or source.release_branches:
        return dates
    foreign = _on_foreign_history(git, dates, refs, main, clock)
    project = re.split("[/:]", source.location.rstrip("/").removesuffix(".git").rstrip("/"))[-1]
    own = classified((each for each in dates if each.tag not in foreign), project)
    return [*own, *(replace(each, other_series=FOREIGN) for each in dates if each.tag in foreign)]


def _on_foreign_history(
    git: Git, dates: Sequence[ReleaseDate], refs: Sequence[Ref], main: str, clock: CommitClock
) -> set[str | None]:
    """Return the tags of histories that have a root of their own, and were first tagged after the main branch began.

    An older one may be the project's own earlier history, and a tag that is its own root may be an import's.
    """
    tags = {each.tag for each in dates}
    commit_of = {ref.name: ref.commit_id for ref in refs if ref.name in tags}
    tips = [main, *commit_of.values()]
    if len(git.text("rev-list", "--max-parents=0", "--stdin", lines=tips).split()) < 2:
        return set()
    graph, roots_of = parents_of(git, tips), dict[str, frozenset[str]]()
    for commit, parents in reversed(graph.items()):
        sets = {roots_of[parent] for parent in parents if parent in roots_of} or {frozenset([commit])}
        roots_of[commit] = sets.pop() if len(sets) == 1 else frozenset().union(*sets)
    own_root = git.text("rev-list", "--first-parent", "--max-parents=0", main)
    tagged = [(each, roots_of[tip]) for each in dates if (tip := commit_of.get(str(each.tag))) and graph[tip]]
    began, others = day_of(git, own_root, clock), [(each, roots) for each, roots in tagged if own_root not in roots]
    older = {root for each, roots in others if each.released_on <= began for root in roots}
    # A main branch that holds no tag may only have been started anew.
    has_own_tags = any(own_root in roots_of[tip] for tip in commit_of.values())
    return {each.tag for each, roots in others if has_own_tags and not roots & older}


def _undo_retagging(
    git: Git, dates: Sequence[ReleaseDate], refs: Sequence[Ref], main: str, clock: CommitClock
) -> list[ReleaseDate]:
    """Give their first dates back to tags that were all made again on one day, each by an empty commit beside main."""
    commit_of = {ref.name: ref.commit_id for ref in refs}
    tips = {(each.released_on, commit_of[each.tag]) for each in dates if each.tag in commit_of}
    on_day = Counter(day for day, _ in tips)
    if not (sharing := sorted({tip for day, tip in tips if on_day[day] > 1})):
        return list(dates)
    off_main = set(git.text("rev-list", "--stdin", lines=[*sharing, f"^{main}"]).split())
    earlier = {}
    for day, tip in (each for each in tips if each[1] in off_main and on_day[each[0]] > 1):
        earlier[tip] = next((each for each in days_unchanged(git, tip, clock) if (day - each).days > LATE_DAYS), day)
    return [
        replace(each, released_on=earlier.get(commit_of.get(str(each.tag), ""), each.released_on)) for each in dates
    ]


def days_unchanged(git: Git, commit_id: str, clock: CommitClock) -> list[date]:
    """Return the day of a commit, and those of the commits just before it that have the very same files."""
    rows = [
        line.split(" ")
        for line in git.text("log", "-9", "--first-parent", "--format=%T %ct %at", commit_id).split("\n")
    ]
    return [instant(clock.seconds(*times)).date() for _, *times in takewhile(lambda row: row[0] == rows[0][0], rows)]


def _dates(git: Git, refs: Sequence[Ref], main: str, source: Repository, clock: CommitClock) -> Iterator[ReleaseDate]:
    """Yield a date for each tag or branch that names a version.

    A tag has its commit's date, since tags are often made or converted long after. A branch has its fork's.
    """
    for ref in refs:
        if not (version := version_of(ref, source)):
            continue
        own = "" if ref.is_tag else git.text("rev-list", "--first-parent", "--parents", ref.commit_id, f"^{main}")
        if own:
            fork = own.splitlines()[-1].split()[:2][-1]
            yield ReleaseDate("tag", version, day_of(git, fork, clock), fork)
        else:
            yield ReleaseDate("tag", version, instant(clock.seconds(ref.committed, ref.authored)).date(), ref.name)


def day_of(git: Git, commit_id: str, clock: CommitClock) -> date:
    """Return the day on which a commit was made."""
    committed, _, authored = git.text("log", "-1", "--format=%ct %at", commit_id).partition(" ")
    return instant(clock.seconds(committed, authored)).date()


def commit_before(branch: Sequence[tuple[int, str]], day: date) -> str:
    """Return a branch's commit as a day began, or nothing. `branch` has its commits and their times, newest first."""
    start = (day - date(1970, 1, 1)).total_seconds()
    return next((commit_id for seconds, commit_id in branch if seconds < start), "")


def instant(seconds: int) -> datetime:
    """Convert git's seconds to naive UTC."""
    return datetime.fromtimestamp(seconds, UTC).replace(tzinfo=None)


def version_of(ref: Ref, source: Repository) -> str | None:
    """Return the version that a tag or branch names, or None."""
    if pattern := source.release_tags if ref.is_tag else source.release_branches:
        if not (found := re.search(pattern, ref.name)):
            return None
        return ".".join(filter(None, found.groups())) or dotted_version(ref.name)
    # git-svn keeps a tag's earlier states as name@revision.
    if re.search(r"@\d+$", ref.name):
        return None
    version = dotted_version(ref.name)
    is_version = re.search(r"\d\.\d|^\W*[a-zA-Z]?\d+$", version) or DATE.fullmatch(version.removeprefix("v"))
    return version if ref.is_tag and is_version else None
