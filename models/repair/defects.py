"""Each defect's life, as parallel arrays. Times are ordinal days with their fractions."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from faultcast.models.scores import Floats

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Defects:
    """`ended` is infinite for an open one. `grade` numbers the severities from 0."""

    created: Floats
    ended: Floats
    is_fixed: Mask
    has_moved: Mask
    in_mass_closing: Mask
    grade: NDArray[np.int64]
    today: float

    def rows(self, chosen: Mask | NDArray[np.int64]) -> "Defects":
        return Defects(*(getattr(self, field.name)[chosen] for field in fields(self)[:-1]), self.today)  # type: ignore[call-arg]

    def on(self, today: float) -> "Defects":
        """What was known as that day began."""
        filed = self.rows(self.created < today)
        over = filed.ended < today
        flags = (flag & over for flag in (filed.is_fixed, filed.has_moved, filed.in_mass_closing))
        return Defects(filed.created, np.where(over, filed.ended, np.inf), *flags, filed.grade, today)  # type: ignore[call-arg,arg-type]

    @property
    def age(self) -> Floats:
        return np.minimum(self.ended, self.today) - self.created

    @property
    def is_open(self) -> Mask:
        return np.isinf(self.ended)

    @property
    def repaired(self) -> Mask:
        return self.is_fixed & ~self.in_mass_closing

    @property
    def dismissed(self) -> Mask:
        """Closed without a repair, in the usual course."""
        return ~(self.is_open | self.is_fixed | self.has_moved | self.in_mass_closing)
