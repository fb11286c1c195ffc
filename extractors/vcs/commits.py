"""A repository's commits and release dates.

When any tip has moved, the commits that the tips reach are compared with those stored. That finds old work that was
merged lately, and drops what a force push removed.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

from faultcast.base.code_version import code_version
from faultcast.base.errors import FaultcastError
from faultcast.base.fingerprint import fingerprint
from faultcast.base.progress import advance
from faultcast.extractors import causes
from faultcast.extractors.context import Context
from faultcast.extractors.description import Description
from faultcast.extractors.file_roles import file_role_of
from faultcast.extractors.people import without_address
from faultcast.extractors.records import Commit, Note, ReleaseBranch, ReleaseDate, TagContents
from faultcast.extractors.source import is_remote
from faultcast.extractors.text import decode
from faultcast.extractors.vcs import citations, code_owners, cvs, log, refs, repository
from faultcast.extractors.vcs.branches import release_branches
from faultcast.extractors.vcs.fixes import repairs_a_fault
from faultcast.extractors.vcs.git import Git, path_text
from faultcast.extractors.vcs.graph import merged_commits, parents_of
from faultcast.extractors.vcs.imports import CommitClock, seconds_in, subtree_folders
from faultcast.extractors.vcs.kinds import Repository
from faultcast.extractors.vcs.people import Identities, mailmap
from faultcast.extractors.vcs.tag_contents import tag_contents
from faultcast.extractors.vcs.tags import dotted_version, left_out, naming_by_majors
from faultcast.warehouse.loading.events import Checkpoint, Event, Inventory

CHECKPOINT_COMMITS = 20_000
MESSAGE_CHARACTERS = 50_000


def describe(source: Repository, context: Context) -> Description:
    """Check the repository, and say how many tags it has."""
    if is_remote(source.location):
        tags = re.findall(
            r"\trefs/tags/([^\n^]+)$", repository.remote_refs(source.location, source, context), re.MULTILINE
        )
        return Description(
            f"a git repository with {len(tags):,} tag(s), to be mirrored in the cache",
            versions=[dotted_version(tag) for tag in tags if re.search(r"\d", tag)],
        )
    git = repository.open_repository(source, context)
    found = refs.all_refs(git)
    main = refs.main_tip(git, found, source)
    dated = refs.release_dates(git, found, main, source, CommitClock.of(git, main))
    text = f"a git repository in which {len(dated):,} tag(s) or branch(es) name a version"
    return Description(
        f"{text}\n  {others} Setting: repo.release_tags." if (others := left_out(dated)) else text,
        folders=path_text(git.run("ls-tree", "-r", "-d", "-z", "--name-only", main)).split("\0"),
        versions=[each.version for each in dated if not each.other_series],
        version_settings=naming_by_majors(dated),
        sample=dated,
    )


def extract(source: Repository, context: Context) -> Iterator[Event]:
    """Yield the new commits and the release dates, and delete the commits that are no longer reachable."""
    git = repository.open_repository(source, context)
    found, names = refs.all_refs(git), mailmap(git)
    main = refs.main_tip(git, found, source)
    own = repository.forge_names(git, source)
    state = fingerprint(found, main, names, own, code_version(__name__))
    if context.cursor.get("state") == state:
        return
    dates = refs.release_dates(git, found, main, source, clock := CommitClock.of(git, main))
    foreign = {each.tag for each in dates if each.other_series == refs.FOREIGN}
    tips = [main, *sorted(refs.history_tips([ref for ref in found if ref.name not in foreign], source))]
    reachable = parents_of(git, tips)
    graph = _Graph(git, tips, reachable, clock, subtree_folders(git, tips))
    # Commits stored under other settings, other code or another .mailmap are read again.
    rules = source.issue_pattern, source.bots, sorted(graph.clock.rewritten_days), sorted(set(graph.folders.values()))
    revision = fingerprint(names, context.salt, source.people, rules, own, code_version(__name__))[:12]
    stored = context.store.revisions(Commit.table)
    new = [commit_id for commit_id in reachable if stored.get(commit_id) != revision]
    reader, count = _Reader(source, context, Identities(names), revision, graph, own), 0
    for count, entry in enumerate(log.entries(git, new) if new else (), 1):
        yield reader.commit(entry)
        advance(count, len(new))
        if count % CHECKPOINT_COMMITS == 0:
            yield Checkpoint({})
    if count != len(new):
        raise FaultcastError(f"git log gave {count:,} of the {len(new):,} commits asked for.")
    if stored.keys() - (kept := set(reachable)):
        yield Inventory(Commit.table, kept)
    yield from code_owners.new_versions(git, main, revision, graph.clock, context)
    yield from map(_rewriting, sorted(graph.clock.rewritten_days))
    if others := left_out(dates):
        context.note(others)
    yield from dates
    tagged = fingerprint(repr(dates), [ref for ref in found if ref.is_tag], code_version(__name__))
    if has_new_tags := context.cursor.get("tagged") != tagged:
        yield from tag_contents(reachable, dates, found)
    yield from release_branches(reachable, main, found, source)
    replaced = (ReleaseDate.table, ReleaseBranch.table, Note.table, *[TagContents.table] * has_new_tags)
    yield Checkpoint({"state": state, "tagged": tagged}, snapshot=replaced)


def _rewriting(day: int) -> Note:
    when = str(date(1970, 1, 1) + timedelta(days=day))
    detail = f"The history seems to have been imported or rewritten on {when}. Its commits are dated by their authors."
    return Note(
        "rewritten_history", when, detail, "If the tags' dates are wrong too, give the real ones with --releases."
    )


@dataclass
class _Graph:
    """How the commits hang together, asked of git only if it is needed. The first tip is the main branch's.

    `folders` has the commits of histories that were merged into a folder, each with that folder.
    """

    git: Git
    tips: list[str]
    parents: dict[str, list[str]]
    clock: CommitClock
    folders: dict[str, str]

    @cached_property
    def off_main(self) -> set[str]:
        return set(self.git.text("rev-list", "--stdin", lines=[*self.tips, f"^{self.tips[0]}"]).split())

    @cached_property
    def merged(self) -> dict[str, list[str]]:
        return merged_commits(self.parents, self.tips)


class _Reader:
    def __init__(
        self, source: Repository, context: Context, people: Identities, revision: str, graph: _Graph, own: list[str]
    ) -> None:
        self._graph, self._own_repositories = graph, own
        self._source, self._context, self._identities, self._revision = source, context, people, revision
        self._authors: dict[tuple[bytes, bytes], tuple[str | None, bool]] = {}
        # One person keeps one name, that of the first commit read, however many their commits have.
        self._names: dict[str | None, str | None] = {}
        if source.people == "names":
            stored = context.store.values(Commit.table, "author")
            self._names = {
                stored.get(each): name for each, name in context.store.values(Commit.table, "author_name").items()
            }

    def commit(self, entry: log.LogEntry) -> Commit:
        message = decode(entry.message)[:MESSAGE_CHARACTERS]
        subject = message.strip().partition("\n")[0][:300]
        is_cvs = self._source.kind == "cvs"
        author, is_bot = self._author(entry.name, entry.address)
        commit_id, is_merge = entry.commit_id.decode(), b" " in entry.parents
        cites = citations.cited_issues(message, self._source.issue_pattern, self._own_repositories)
        if entry.files and all(citations.is_changelog(file.path) for file in entry.files):
            cites = []
        files = [file for file in entry.files if not (is_cvs and file.path == cvs.MADE_UP_FILE)]
        if folder := self._graph.folders.get(commit_id):
            files = [
                each._replace(path=f"{folder}/{each.path}", old_path=each.old_path and f"{folder}/{each.old_path}")
                for each in files
            ]
        return Commit(
            commit_id=commit_id,
            committed_at=refs.instant(self._graph.clock.seconds(entry.committed, entry.authored)),
            authored_at=refs.instant(seconds_in(entry.authored)),
            author=author,
            is_bot=is_bot,
            is_merge=is_merge,
            is_made_up=is_cvs and subject.startswith(cvs.INCOMPLETE_TAG),
            sounds_like_fix=repairs_a_fault(message),
            touches_product=not all(file_role_of(file.path) for file in files) if files else None,
            subject=subject,
            cites=cites,
            is_on_main=commit_id not in self._graph.off_main,
            picked_from=citations.picked_from(message),
            merged=self._graph.merged.get(commit_id) if is_merge else None,
            pull_named=citations.pull_request_named(message),
            reverted=citations.reverted_commit(message),
            fixes_lines=causes.fixes_lines(message) or None,
            causes=causes.causes_named(message) or None,
            author_name=self._names.get(author),
            revision=self._revision,
            files=files,
        )

    def _author(self, name: bytes, address: bytes) -> tuple[str | None, bool]:
        if (name, address) not in self._authors:
            pseudonym = self._context.pseudonym(self._identities.identity(decode(name), decode(address)))
            is_bot = re.search(self._source.bots, f"{decode(name)} <{decode(address)}>", re.IGNORECASE)
            if self._source.people == "names":
                self._names.setdefault(pseudonym, without_address(decode(name) or decode(address)))
            self._authors[name, address] = pseudonym, bool(is_bot)
        return self._authors[name, address]
