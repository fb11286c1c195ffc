"""Which branches and tags hold the project's history, and which date its releases."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime

from faultcast.base.errors import FaultcastError
from faultcast.extractors.records import ReleaseDate
from faultcast.extractors.vcs.cvs import INCOMPLETE_TAG
from faultcast.extractors.vcs.git import Git, GitError
from faultcast.extractors.vcs.imports import CommitClock
from faultcast.extractors.vcs.kinds import Repository
from faultcast.extractors.vcs.tags import DATE, classified, dotted_version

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
    dates = list(_dates(git, refs, main, source, clock))
    if source.release_tags or source.release_branches:
        return dates
    return classified(dates, re.split("[/:]", source.location.rstrip("/").removesuffix(".git").rstrip("/"))[-1])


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
