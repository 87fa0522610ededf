"""Interest from the valuation date: one force for each policy, or a curve for all."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mdpandas._inputs.errors import LifeTableError
from mdpandas._inputs.interest import force_of_interest
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._rates.varying import FINITE, Bounds
from mdpandas._valuation.curve import Curve

from .inforce import InForce
from .timetable import Block, Cuts, Cycle

_RATE = Bounds(np.nextafter(-1, 0), FINITE.most, "interest must be above -100%. 4% is 0.04.")


@dataclass(frozen=True)
class Discounting:
    """A ``force`` of interest, (policy,) or of no dimension; or else a ``curve``."""

    force: Floats
    curve: Curve | None = None

    @classmethod
    def read(cls, book: InForce, i: Any, delta: Any = None) -> "Discounting":
        """The interest in whichever of ``i`` and ``delta`` is given."""
        if (i is None) == (delta is None):
            force_of_interest(i, delta)  # refuses both, and neither
        if isinstance(delta, Curve):
            raise LifeTableError("A Curve holds effective yearly rates: pass it as i=, not delta=.")
        if isinstance(i, Curve):
            return cls(np.zeros(()), i)
        if i is None:
            return cls(np.asarray(force_of_interest(None, book.numbers("delta", delta, FINITE))))
        return cls(np.asarray(force_of_interest(book.numbers("i", i, _RATE), None)))

    @property
    def jumps(self) -> bool:
        """Whether the discount may jump."""
        return self.curve is not None and self.curve._jumps

    @property
    def cuts(self) -> Cuts:
        """The dates at which the force may change."""
        if self.curve is None:
            return Cuts()
        terms = self.curve._terms
        return Cuts((Cycle(0.0, 1),), tuple(terms[terms % 1 != 0]))

    def discount(self, rows: Ints, time: Floats) -> Floats:
        """v(t), at times that are (1 or policy, ...)."""
        if self.curve is not None:
            return self.curve.discount(time)
        return np.exp(-self._own(rows, time.ndim) * time)

    def force_in_steps(self, block: Block) -> Floats:
        """The force in each step of a block that has the `cuts`: (1 or policy, 1 or date)."""
        if self.curve is None:
            return self._own(block.rows, 2)
        terms = self.curve._terms
        segment = np.searchsorted(terms[1:], block.time + AGE_TOLERANCE, "right")
        if self.jumps:
            return self.curve._forces[segment]
        knots = np.append(terms, terms[-1] + 1)
        forward: Floats = np.diff(self.curve._accumulated(knots)) / np.diff(knots)
        return forward[segment]

    def _own(self, rows: Ints, ndim: int) -> Floats:
        force = self.force[rows] if self.force.ndim else self.force
        return force.reshape(-1, *[1] * (ndim - 1))
