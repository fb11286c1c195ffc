"""Which labels, components or severities set some defects apart from others that they are compared with.

The one furthest from its usual share is taken first. Its defects are then set aside on both sides, so that no defect
is counted twice, and the next is looked for among the rest.
"""

import math
from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from collections.abc import Set as AbstractSet
from dataclasses import dataclass
from typing import Generic, TypeVar

Mark = TypeVar("Mark", bound=Hashable)

MAX_STANDOUTS = 6
# A mark stands out if it is so many defects from its usual number, and so many standard deviations.
MIN_EXCESS, MIN_DEVIATIONS = 4, 2.0


@dataclass(frozen=True)
class Standout(Generic[Mark]):
    """A mark, the places of the defects that it accounts for, and by how many they exceed its usual share."""

    mark: Mark
    places: list[int]
    excess: float


def find_standouts(
    own: Sequence[AbstractSet[Mark]], others: Sequence[AbstractSet[Mark]], first: Collection[Mark] = ()
) -> list[Standout[Mark]]:
    """Return the marks that stand out, the largest excess first. Each defect is given as the set of its marks.

    Those that are to come `first` do if they stand out at all.
    """
    places, taken = list(range(len(own))), list[tuple[Mark, list[int], int]]()
    while len(taken) < MAX_STANDOUTS and places and others:
        seen, usual = (
            Counter(mark for place in places for mark in own[place]),
            Counter(m for each in others for m in each),
        )
        scores = {mark: _deviations(seen[mark], len(places), usual[mark], len(others)) for mark in {*seen, *usual}}
        if not (clear := sorted((mark for mark in scores if scores[mark] >= MIN_DEVIATIONS), key=repr)):
            break
        mark = max([mark for mark in clear if mark in first] or clear, key=scores.__getitem__)
        taken.append((mark, [place for place in places if mark in own[place]], usual[mark]))
        places, others = (
            [each for each in places if mark not in own[each]],
            [each for each in others if mark not in each],
        )
    scale = len(places) / max(len(others), 1)
    found = [Standout(mark, held, len(held) - usual * scale) for mark, held, usual in taken]
    return sorted(found, key=lambda each: -abs(each.excess))


def _deviations(seen: int, total: int, usual: int, others: int) -> float:
    """Return how far a mark is from its usual share. One that most defects have is no part of them."""
    if seen > 0.8 * total or usual > 0.8 * others:
        return 0.0
    excess = seen - usual * (total - seen) / (others - usual)
    pooled = (seen + usual) / (total + others)
    deviation = math.sqrt(pooled * (1 - pooled) * (1 / total + 1 / others))
    return abs(seen / total - usual / others) / deviation if abs(excess) >= MIN_EXCESS else 0.0
