"""What a solver finds over a row, or part of one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mdpandas._decrement.assembly import Exits
from mdpandas._numerics.arrays import Floats, Ints, ratio

_INSIDE = 1e-11


class Flow(NamedTuple):
    """Survival ``p`` (row,); exits ``q``, and ``moment``: exits × fraction of the row gone by.

    The last two are (cause, row). All three are linear in the lives, so they can be extrapolated.
    """

    p: Floats
    q: Floats
    moment: Floats

    @classmethod
    def still(cls, causes: int, rows: int) -> "Flow":
        """The flow before anything has happened."""
        return cls(np.ones(rows), np.zeros((causes, rows)), np.zeros((causes, rows)))

    @classmethod
    def mix(cls, flows: Sequence["Flow"], weights: Sequence[Floats | float]) -> "Flow":
        """The weighted sum of several flows."""
        parts = zip(*flows, strict=True)
        return cls(*(np.add.reduce(list(map(np.multiply, weights, part))) for part in parts))

    def take(self, rows: Ints) -> "Flow":
        """Some of the rows."""
        return Flow(self.p[rows], self.q[:, rows], self.moment[:, rows])

    def extend(self, later: "Flow", rows: Ints | slice = slice(None)) -> None:
        """Let the survivors in ``rows`` go on through ``later``."""
        survivors = self.p[rows]
        self.q[:, rows] += survivors * later.q
        self.moment[:, rows] += survivors * later.moment
        self.p[rows] = survivors * later.p

    def exits(self, n: Floats) -> Exits:
        """The rows of a table. A cause without exits gets the middle of the row for its ``ax``."""
        ax = ratio(self.moment, self.q, 0.5)
        if ax.max(initial=0) > 1 - _INSIDE or self.q.max(initial=0) > 1:  # by rounding
            return Exits(n, self.p, np.minimum(self.q, 1.0), np.minimum(ax, 1 - _INSIDE) * n)
        ax *= n
        return Exits(n, self.p, self.q, ax)
