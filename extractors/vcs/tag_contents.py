"""Which commits each of a project's own tags was the first to hold."""

from collections.abc import Iterator, Sequence

from faultcast.extractors.records import ReleaseDate, TagContents
from faultcast.extractors.vcs.graph import Parents, first_held
from faultcast.extractors.vcs.refs import Ref


def tag_contents(graph: Parents, dates: Sequence[ReleaseDate], refs: Sequence[Ref]) -> Iterator[TagContents]:
    """Yield a record for each tag. They are taken in order of their dates, so a later one changes no earlier one's."""
    commit_of, newness = {ref.name: ref.commit_id for ref in refs}, {commit: -n for n, commit in enumerate(graph)}
    own = [(each, commit_of.get(str(each.tag), str(each.tag))) for each in dates if not each.other_series]
    own.sort(
        key=lambda pair: (pair[0].released_on, newness.get(pair[1], 0), not pair[0].is_prerelease, pair[0].version)
    )
    first = first_held(graph, (commit for _, commit in own))
    shipped = first_held(graph, ("" if each.is_prerelease else commit for each, commit in own))
    for (each, _), held, final in zip(own, first, shipped, strict=True):
        yield TagContents(each.version, str(each.tag), each.released_on, held, final)
