"""Each defect's life, as parallel arrays. Times are ordinal days with their fractions."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from faultcast.models.scores import Floats

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Defects:
    """The defects known on one day.

    `ended` is infinite for an open one. `grade` numbers the severities from 0.
    """

    created: Floats
    ended: Floats
    is_fixed: Mask
    has_moved: Mask
    in_mass_closing: Mask
    grade: NDArray[np.int64]
    today: float

    def select(self, chosen: Mask | NDArray[np.int64]) -> "Defects":
        """Return the chosen defects."""
        return Defects(
            created=self.created[chosen],
            ended=self.ended[chosen],
            is_fixed=self.is_fixed[chosen],
            has_moved=self.has_moved[chosen],
            in_mass_closing=self.in_mass_closing[chosen],
            grade=self.grade[chosen],
            today=self.today,
        )

    def known_on(self, today: float) -> "Defects":
        """Return what was known as that day began."""
        filed = self.select(self.created < today)
        has_ended = filed.ended < today
        return replace(
            filed,
            ended=np.where(has_ended, filed.ended, np.inf),
            is_fixed=filed.is_fixed & has_ended,
            has_moved=filed.has_moved & has_ended,
            in_mass_closing=filed.in_mass_closing & has_ended,
            today=today,
        )

    @property
    def age(self) -> Floats:
        """The days that each lasted, or has lasted so far."""
        return np.minimum(self.ended, self.today) - self.created

    @property
    def is_open(self) -> Mask:
        """Whether each is still open."""
        return np.isinf(self.ended)

    @property
    def repaired(self) -> Mask:
        """Whether each was repaired, outside a mass closing."""
        return self.is_fixed & ~self.in_mass_closing

    @property
    def dismissed(self) -> Mask:
        """Closed without a repair, in the usual course."""
        return ~(self.is_open | self.is_fixed | self.has_moved | self.in_mass_closing)
