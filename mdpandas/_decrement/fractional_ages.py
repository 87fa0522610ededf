"""Rows and parts of rows, many at a time, with each cause's exits timed by the ``ax`` rule."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mdpandas._numerics.arrays import Bools, Floats, Ints, ratio
from mdpandas._numerics.compilation import formula, kernel, run
from mdpandas._numerics.dates import plain

from . import ax_rule
from .ax_rule import share_between

_STEPS_A_CAUSE = 12


class RowArrays(NamedTuple):
    """`Rows`, as kernels take them."""

    n: Floats
    p: Floats
    q: Floats
    tilt: Floats


@dataclass(frozen=True)
class Rows:
    """Rows, or parts of rows, for a life that is in the table at their start.

    ``n`` (the width; infinite if open) and ``p`` are (row,). ``q`` and ``tilt`` are (cause, row).
    """

    n: Floats
    p: Floats
    q: Floats
    tilt: Floats

    @property
    def at_start(self) -> Bools:
        """Whether each cause's exits all come at the row's first instant, (cause, row)."""
        return np.asarray(self.tilt == np.inf)

    @property
    def at_end(self) -> Bools:
        """Whether they all come at its last instant."""
        return np.asarray(self.tilt == -np.inf)

    def take(self, rows: Ints | slice) -> "Rows":
        """Some of the rows."""
        if isinstance(rows, slice):
            return Rows(self.n[rows], self.p[rows], self.q[:, rows], self.tilt[:, rows])
        # Unlike indexing, take() leaves each cause's values contiguous.
        return Rows(*(array.take(rows, axis=-1) for array in (self.n, self.p, self.q, self.tilt)))

    def plain(self) -> RowArrays:
        """The rows as kernels take them."""
        return RowArrays(plain(self.n), plain(self.p), plain(self.q), plain(self.tilt))

    def cut(self, start: Floats, stop: Floats) -> "Rows":
        """The part from ``start`` to ``stop`` years into each row.

        Exits at an instant count only if ``start`` is exactly 0, or ``stop`` exactly ``n``.
        """
        start, stop = self._each(start), self._each(stop)
        part = Rows(stop - start, np.empty(self.p.shape), np.empty(self.q.shape), self.tilt)
        run(_cut, len(self.n), self._steps)(self.plain(), start, stop, part.p, part.q)
        return part

    def tails(self) -> tuple[Floats, Floats, Floats]:
        """The a, b and c of each cause's exits after t, a exp(b t) (exp(c (n - t)) - 1)."""
        steepness = -np.maximum(np.abs(self.tilt), np.finfo(float).eps ** 2)
        return self.q / np.expm1(steepness * self.n), -np.maximum(self.tilt, 0.0), steepness

    def mean_exit_time(self) -> Floats:
        """``ax``: the mean years into the row at exit, (cause, row)."""
        return self._means(0.0)[1]

    def starting_force(self) -> Floats:
        """Each cause's force just after the start, (cause, row); 0 for exits at an instant."""
        density = np.empty(self.q.shape)
        run(_densities, len(self.n), self._steps)(self.plain(), density)
        return ratio(density, self.p + np.where(self.at_start, 0.0, self.q).sum(axis=0))

    def discounted_exits(self, delta: Floats | float) -> Floats:
        """The value at the start of 1 paid at the moment of exit, (cause, row)."""
        return self.q * np.where(self.q > 0, self._means(delta)[0], 0.0)

    def discounted_years(self, delta: Floats | float) -> Floats:
        """The value at the start of 1 a year paid continuously until exit or the end, (row,)."""
        stayers = self.p * np.where(self.p > 0, decay_integral(delta, self.n), 0.0)
        leavers = self.q * np.where(self.q > 0, self._means(delta)[1], 0.0)
        years: Floats = stayers + leavers.sum(axis=0)
        return years

    def _means(self, delta: Floats | float) -> tuple[Floats, Floats]:
        discount, years = np.empty((2, *self.q.shape))
        run(_means, len(self.n), self._steps)(self.plain(), self._each(delta), discount, years)
        return discount, years

    def _each(self, values: Floats | float) -> Floats:
        return np.full(len(self.n), values, np.float64)

    @property
    def _steps(self) -> int:
        return self.q.size * _STEPS_A_CAUSE


def tilt_for(ax: Floats, n: Floats) -> Floats:
    """The tilts (cause, row) of exits that come on average ``ax`` years into rows ``n`` wide."""
    tilt = np.empty(ax.shape)
    run(_tilts, len(n), ax.size * _STEPS_A_CAUSE)(plain(ax), plain(n), tilt)
    return tilt


def mean_fraction(z: Floats) -> Floats:
    """`ax_rule.mean_fraction` of an array."""
    mean = np.empty(z.size)
    run(_mean_fractions, z.size, 3 * z.size)(plain(z).reshape(-1), mean)
    return mean.reshape(z.shape)


def decay_integral(rate: Floats | float, width: Floats) -> Floats:
    """`ax_rule.annuity_certain` of arrays."""
    rates = np.asarray(rate)
    with np.errstate(over="ignore", invalid="ignore"):
        return ratio(-np.expm1(-rates * width), rates, width)


@formula
def rest_of_row(rows: RowArrays, row: int, into: float, q: Floats) -> float:
    """For a life ``into`` a row, return its p to the end, and write its ``q`` for each cause."""
    n, p = rows.n[row], rows.p[row]
    # Where nobody stays, go by the cause that fades slowest, lest all the shares underflow.
    slowest = 0.0 if p > 0 else np.inf
    for cause in range(len(q)):
        q[cause] = rows.q[cause, row] if into < n else 0.0
        if q[cause] > 0:
            slowest = min(slowest, max(rows.tilt[cause, row], 0.0))
    if into == 0 or (slowest == np.inf and into < n):  # if all leave at once, so does this life
        return float(p)
    present = p
    for cause in range(len(q)):
        tilt = rows.tilt[cause, row]
        if q[cause] > 0 and 0 < slowest <= tilt < np.inf:
            q[cause] *= share_between(tilt, n, 0.0, n - into) * np.exp((slowest - tilt) * into)
        elif q[cause] > 0:
            q[cause] *= share_between(tilt, n, into, n)
        present += q[cause]
    if present == 0:
        return 1.0
    for cause in range(len(q)):
        q[cause] /= present
    return float(p / present)


@kernel
def _cut(
    first: int, last: int, rows: RowArrays, start: Floats, stop: Floats, p: Floats, q: Floats
) -> None:
    rest = np.empty(len(q))
    for row in range(first, last):
        p[row] = rest_of_row(rows, row, start[row], rest)
        n, width = rows.n[row] - start[row], stop[row] - start[row]
        for cause in range(len(q)):
            tilt = rows.tilt[cause, row]
            q[cause, row] = rest[cause] * share_between(tilt, n, 0.0, width)
            p[row] += rest[cause] * share_between(tilt, n, width, n)
        p[row] = min(p[row], 1.0) if width > 0 else 1.0


@kernel
def _densities(first: int, last: int, rows: RowArrays, density: Floats) -> None:
    for cause in range(len(density)):
        for row in range(first, last):
            q, tilt, n = rows.q[cause, row], rows.tilt[cause, row], rows.n[row]
            density[cause, row] = q * ax_rule.starting_density(tilt, n) if q > 0 else 0.0


@kernel
def _means(
    first: int, last: int, rows: RowArrays, delta: Floats, discount: Floats, years: Floats
) -> None:
    for cause in range(len(years)):
        for row in range(first, last):
            tilt, n = rows.tilt[cause, row], rows.n[row]
            discount[cause, row] = ax_rule.mean_discount(tilt, n, delta[row]) if n > 0 else 1.0
            years[cause, row] = ax_rule.years_before_exit(tilt, n, delta[row]) if n > 0 else 0.0


@kernel
def _tilts(first: int, last: int, ax: Floats, n: Floats, tilt: Floats) -> None:
    for cause in range(len(ax)):
        for row in range(first, last):
            tilt[cause, row] = ax_rule.tilt_from_ax(ax[cause, row], n[row])


@kernel
def _mean_fractions(first: int, last: int, z: Floats, mean: Floats) -> None:
    for at in range(first, last):
        mean[at] = ax_rule.mean_fraction(z[at])
