"""What a solver finds over a row, or part of one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mdpandas._decrement.assembly import Exits
from mdpandas._numerics.arrays import Floats, Ints, read_only
from mdpandas._numerics.compilation import kernel, run

_LATEST = 1 - 1e-11
"""The latest share of a row at which a force's exits fall: later would be read as its end."""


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
        q, ax = np.ascontiguousarray(self.q), np.empty(self.q.shape)
        run(_mean_times, len(q), q.size)(read_only(n), read_only(self.moment), q, ax)
        return Exits(n, self.p, q, ax)


@kernel
def _mean_times(first: int, last: int, n: Floats, moment: Floats, q: Floats, ax: Floats) -> None:
    """Find ``ax`` for some causes. Rounding may take it to the row's end, or q past 1."""
    for cause in range(first, last):
        for row in range(len(n)):
            fraction = moment[cause, row] / q[cause, row] if q[cause, row] != 0 else 0.5
            ax[cause, row] = min(fraction, _LATEST) * n[row]
            q[cause, row] = min(q[cause, row], 1.0)
