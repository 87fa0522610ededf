"""What happens in part of a row.

Lives move at the row's cubic forces, between its moves at an instant. Whatever of the row's stored
probabilities, years and moves those forces do not account for is spread evenly over the row. So
the parts of a row multiply to the row itself, whichever scheme built it, and a row without forces
runs in straight lines. A decrement table's rows follow their ``ax`` instead.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mdpandas._decrement.fractional_ages import Rows, decay_integral, mean_fraction
from mdpandas._decrement.table import Table
from mdpandas._inputs.errors import LifeTableError, warn
from mdpandas._multistate.building.solver import solve
from mdpandas._numerics.arrays import Bools, Floats, Ints

from .building import cubics
from .matrices import identity, invert, product
from .passage import Passage
from .table import StateTable

ROUNDING = 1e-6
"""A probability or a number of moves that may be put down to a stored table's rounding."""
_MOST_MAGNIFIED = 1e3
"""Spreading a remainder inverts the row's matrix; in a stiffer row than this it is left out."""
_SINGULAR = 1e9
_UNEXPLAINED = 0.1
"""A remainder larger than any scheme's error: the row's moves are not its forces' doing."""


class Parts(NamedTuple):
    """From ``start`` to ``stop`` years into each ``row``. All three are (part,).

    Moves at an instant count only if ``start`` is exactly 0, or ``stop`` exactly the row's width.
    """

    row: Ints
    start: Floats
    stop: Floats

    @property
    def width(self) -> Floats:
        """Each part's years."""
        return self.stop - self.start

    def take(self, which: Ints | Bools) -> "Parts":
        """Some of the parts."""
        return Parts(self.row[which], self.start[which], self.stop[which])


@dataclass(frozen=True)
class Interior:
    """The inside of a table's rows."""

    table: StateTable

    def passage(self, parts: Parts, delta: Floats | None = None) -> Passage:
        """The passage over ``parts``, among all the states.

        With ``delta`` (part,), everything in it is discounted to each part's start from the moment
        that it happens. Without it, only the years in the living states can be relied on.
        """
        table = self.table
        passage = table.rows.take(parts.row)
        whole, empty = parts.width == table.n[parts.row], parts.width <= 0
        passage.data[:, :, empty] = Passage.still(passage, 1).data
        inside = ~empty & ~whole if delta is None else ~empty
        if inside.any():
            force = np.zeros(inside.sum()) if delta is None else delta[inside]
            rule = self._by_forces if table.ax is None else self._by_mean_times
            found = rule(parts.take(inside), force)
            stored = passage.p[:, :, inside] * np.exp(-force * parts.width[inside])
            found.p[:] = np.where(whole[inside], stored, found.p)
            passage.data[:, :, inside] = found.data
        return passage

    def by_forces_alone(self, parts: Parts, delta: Floats | None = None) -> Passage:
        """The passage that the forces and the moves at an instant give."""
        model = self.table.model
        passage = solve(cubics.equation(model, self.forces(parts), parts.width, len(model), delta))
        return passage.between(model, self.instants(parts))

    def forces(self, parts: Parts) -> Floats:
        """The cubics over ``parts``."""
        n = self.table.n[parts.row]
        return cubics.cut(
            self.table.points.take(parts.row, axis=2), parts.start / n, parts.stop / n
        )

    def instants(self, parts: Parts) -> dict[str, Floats]:
        """The probabilities (transition, part) of moves at each part's start and end, if any."""
        reached = {"start": parts.start == 0, "end": parts.stop == self.table.n[parts.row]}
        return {at: q[:, parts.row] * reached[at] for at, q in self.table.instants.items()}

    def exits(self, parts: Parts) -> Rows:
        """``parts`` of a table that keeps ``ax``, as rows of a decrement table."""
        return self._decrements.take(parts.row).cut(parts.start, parts.stop)

    def follows_forces(self, rows: Ints) -> Bools:
        """Which of ``rows`` have forces that account for their probabilities."""
        table, (distinct, row) = self.table, np.unique(rows, return_inverse=True)
        follows = table.has_forces[distinct]
        finite = follows & np.isfinite(table.n[distinct])
        if finite.any():
            missed = self._whole_rows(distinct[finite]).p - table.rows.p[:, :, distinct[finite]]
            follows[finite] = np.abs(missed).max(axis=(0, 1)) < _UNEXPLAINED
        return np.asarray(follows[row])

    def warn_of_one_move(self, parts: Parts) -> None:
        """Warn that lives are taken to move at most once in ``parts``, unless that is exact."""
        table, model = self.table, self.table.model
        onward = np.arange(len(model))[:, None] != model.origin
        again = (table.rows.moves[onward][:, parts.row] > ROUNDING).any(axis=0)
        doubtful = (parts.width > 0) & (again | (parts.start > 0))
        if model.living > 1 and doubtful.any():
            warn(
                "The result is approximate: the row for "
                f"{table.grid.where(parts.row[doubtful.argmax()])} runs in straight lines, which "
                "do not say how one move follows another. Build the table from forces or with "
                "from_rates(method='exponential')."
            )

    @cached_property
    def _decrements(self) -> Rows:
        table = self.table
        assert table.ax is not None
        p, q = table.rows.p[0, 0], table.rows.moves[0]
        return Table(
            table.grid, table.model.transitions, table.n, table.lx[0], p, q, table.ax
        ).rows()

    def _by_mean_times(self, parts: Parts, delta: Floats) -> Passage:
        rows, size = self.exits(parts), len(self.table.model)
        passage = Passage.instant(self.table.model, rows.q, size)
        passage.p[0, 0] = rows.p
        passage.p[:] *= np.exp(-delta * rows.n)
        passage.moves[0] = rows.discounted_exits(delta)
        certain = decay_integral(delta, rows.n)
        passage.years[:] = identity(size) * certain
        passage.years[0, 0] = rows.discounted_years(delta)
        for target, q, tilt in zip(self.table.model.target, rows.q, rows.tilt, strict=True):
            leavers = Rows(rows.n, np.zeros_like(q), q[None], tilt[None])
            passage.years[0, target] = q * certain - leavers.discounted_years(delta)
        return passage

    def _whole_rows(self, rows: Ints) -> Passage:
        return self.by_forces_alone(Parts(rows, np.zeros(len(rows)), self.table.n[rows]))

    def _remainders(self, rows: Ints) -> Passage:
        """What the forces leave unexplained in each of ``rows``, as at the row's end."""
        table, (distinct, row) = self.table, np.unique(rows, return_inverse=True)
        finite, living = np.isfinite(table.n[distinct]), table.model.living
        remainders = np.zeros((*table.rows.data.shape[:2], len(distinct)))
        if finite.any():
            explained = self._whole_rows(distinct[finite])
            inverse = invert(explained.p)
            inverse[:, :, ~(np.abs(inverse).max(axis=(0, 1)) < _MOST_MAGNIFIED)] = 0.0
            missed = Passage(table.rows.data[:, :, distinct[finite]] - explained.data)
            missed.years[:] -= product(explained.years, product(inverse, missed.p)) / 2
            missed.years[:, living:] = 0.0
            remainders[:, :, finite] = product(inverse, missed.data)
        return Passage(remainders.take(row, axis=2))

    def _by_forces(self, parts: Parts, delta: Floats) -> Passage:
        """``G(start)⁻¹ P G(stop)``, where ``G(t) = I + t/n × remainder`` and P is at the forces."""
        passage, remainder = self.by_forces_alone(parts, delta), self._remainders(parts.row)
        n, stay = self.table.n[parts.row], identity(len(self.table.model))
        begun, done = parts.start / n, parts.stop / n
        lapse = delta * np.where(np.isinf(n), 0.0, parts.width)
        midway = begun + (done - begun) * mean_fraction(lapse)
        accrued = passage.p * (done * np.exp(lapse)) - stay * begun
        passage.years[:] += product(passage.years, remainder.p) * midway
        passage.sums[:] += product(accrued, remainder.sums) * decay_integral(lapse, np.ones(1))
        passage.p[:] += product(passage.p, remainder.p) * done
        back = invert(stay + remainder.p * begun)
        if not (usable := np.abs(back).max(axis=(0, 1)) < _SINGULAR).all():
            row, start, _ = parts.take(usable.argmin(keepdims=True))
            grid = self.table.grid
            raise LifeTableError(
                f"There is no answer from {grid.where(row[0], grid.age[row[0]] + start[0])}: on "
                "straight lines through that row's probabilities, the state there says nothing of "
                "the state before. Ask at the rows' own ages, or build the table from rates."
            )
        return Passage(product(back, passage.data))
