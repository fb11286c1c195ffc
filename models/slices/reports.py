"""The defects of each slice by day, as the tracker showed them at any time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faultcast.models.scores import Floats, Integers

ALL = ("all", "all")


@dataclass(frozen=True, eq=False)
class SliceReports:
    """Parallel arrays, days as ordinals. `slice` is a place in `names`, which has each dimension and slice.

    A row counts after day `known_from`, and through `known_until`, as in a History's reports.
    """

    names: tuple[tuple[str, str], ...]
    slice: Integers
    day: Integers
    line: Integers
    defects: Integers
    known_from: Integers
    known_until: Integers

    @cached_property
    def of_all(self) -> int:
        """The place of the slice that has every defect."""
        return self.names.index(ALL)

    def counts(self, edges: Integers, known_on: int, line: int | None = None) -> Floats:
        """Count each slice's defects between consecutive days, as they were shown when the day `known_on` began."""
        chosen = (self.known_from < known_on) & (self.known_until >= known_on)
        chosen &= (self.day >= edges[0]) & (self.day < edges[-1]) & (line is None or self.line == line)
        spans = len(edges) - 1
        cells = self.slice[chosen] * spans + np.searchsorted(edges, self.day[chosen], "right") - 1
        return np.bincount(cells, self.defects[chosen], len(self.names) * spans).reshape(-1, spans).astype(float)
