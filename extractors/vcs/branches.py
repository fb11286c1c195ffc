"""Which commits each release branch has, so that a coming release or patch can be told from the main branch."""

import re
from collections.abc import Iterator, Sequence

from faultcast.extractors.records import ReleaseBranch
from faultcast.extractors.vcs.graph import Parents, first_held
from faultcast.extractors.vcs.kinds import Repository
from faultcast.extractors.vcs.refs import Ref

# Such as 1.4, release/v1.4.x, stable-1_4, branch-1.4 or 29.x; and not a topic such as fix-1.4-crash.
_NAMED_FOR_A_VERSION = re.compile(
    r"(?i)((rel(eases?)?|stable|maint(enance)?|branch|support|version|lts)[-_/.]?)*v?\d+([._]\d+){0,2}([._-]x)?"
    r"([-_/.](stable|maint(enance)?|branch|release|lts))?"
)


def release_branches(graph: Parents, main: str, refs: Sequence[Ref], source: Repository) -> Iterator[ReleaseBranch]:
    """Yield each branch that counts, is named for a version, and has commits of its own."""
    named = [ref for ref in refs if not ref.is_tag and _NAMED_FOR_A_VERSION.fullmatch(ref.name)]
    named = [ref for ref in named if re.search(source.branches, ref.name)]
    on_main = {commit_id for held in first_held(graph, [main] if named else []) for commit_id in held}
    for ref in named:
        seen, waiting = set[str](), [ref.commit_id]
        while waiting:
            if (commit_id := waiting.pop()) not in seen:
                seen.add(commit_id)
                waiting += () if commit_id in on_main else graph.get(commit_id, ())
        if own := seen - on_main:
            yield ReleaseBranch(ref.name, sorted(own), sorted(seen & on_main))
