"""When lives leave within a row.

Each cause's exits have a density proportional to ``exp(-tilt * t)`` over the row, with the tilt
that gives the row's ``ax``. A tilt of 0 is uniform, a tilt equal to the total force is constant
forces, and the two limits are exits at the row's start and end. Any part of such a row is again
such a row, with the same tilts, so formulas for whole rows answer every question.
"""

from dataclasses import dataclass

import numpy as np

from mdpandas._numerics.arrays import Bools, Floats, Ints, ratio

INSTANT = 1e200
"""The tilt of exits at a row's start; its negative, at the end. Finite, so no formula branches."""

_SERIES_LIMIT = 0.25
_MEAN_SERIES = (-1 / 47900160, 1 / 1209600, -1 / 30240, 1 / 720, -1 / 12)
_SMALL_DISCOUNT = 3e-3
_FLAT = 1e-100
_GAUSS_PAIR = (0.5 - 12**-0.5, 0.5 + 12**-0.5)


def mean_fraction(z: Floats) -> Floats:
    """The mean of the density proportional to ``exp(-z * u)`` on 0 ≤ u ≤ 1."""
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        mean: Floats = 0.5 + z * np.polyval(_MEAN_SERIES, z * z)
        large = np.abs(z) > _SERIES_LIMIT
        mean[large] = 1 / z[large] - 1 / np.expm1(z[large])
    return mean


def tilt_for(ax: Floats, n: Floats) -> Floats:
    """The tilt of exits that fall on average ``ax`` years into a row of width ``n``."""
    mean = ax / n
    near = np.maximum(np.minimum(mean, 1 - mean), 1 / INSTANT)
    y = 1 - 2 * near
    z = y * (3 - y * y) / (near * (1 + y))  # Cohen's inverse of the Langevin function
    steep = near < 0.02  # there the far end of the row holds under exp(-50) of the exits
    z[steep] = 1.0
    for _ in range(3):  # Newton's method on 1 / mean, which is nearly straight
        found, wide = mean_fraction(z), np.clip(z, 1e-3, 100)
        variance = 1 / wide**2 - 0.25 / np.sinh(wide / 2) ** 2
        z = np.where(steep, 1.0, z + (found / near - 1) * found / variance)
    edge = np.maximum(np.minimum(ax, n - ax), 1 / INSTANT)
    size = np.where(steep, np.where(edge > 1 / INSTANT, 1 / edge, INSTANT), z / n)
    return np.where(mean > 0.5, -size, size)


def decay_integral(rate: Floats | float, width: Floats) -> Floats:
    """The integral of ``exp(-rate * t)`` from 0 to ``width``, which may be infinite."""
    rates = np.asarray(rate)
    with np.errstate(over="ignore", invalid="ignore"):
        return ratio(-np.expm1(-rates * width), rates, width)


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
        return self.tilt >= INSTANT

    @property
    def at_end(self) -> Bools:
        """Whether they all come at its last instant."""
        return self.tilt <= -INSTANT

    def take(self, rows: Ints | slice) -> "Rows":
        """Some of the rows."""
        if isinstance(rows, slice):
            return Rows(self.n[rows], self.p[rows], self.q[:, rows], self.tilt[:, rows])
        # Unlike indexing, take() leaves each cause's values contiguous.
        return Rows(*(array.take(rows, axis=-1) for array in (self.n, self.p, self.q, self.tilt)))

    def cut(self, start: Floats, stop: Floats) -> "Rows":
        """The part from ``start`` to ``stop`` years into each row.

        Exits at an instant count only if ``start`` is exactly 0, or ``stop`` exactly ``n``.
        """
        steepness, falling = np.abs(self.tilt), self.tilt >= 0
        width = stop - start
        with np.errstate(invalid="ignore", over="ignore"):
            rest = np.where(stop < self.n, self.n - stop, 0.0)
            # Measured from the cause that fades slowest, so that the shares cannot all underflow.
            slowest = np.where(self.q > 0, np.maximum(self.tilt, 0), np.inf).min(axis=0)
            shift = np.where(self.p > 0, 0.0, slowest)
            fading = np.maximum(steepness - shift, 0)
            density = ratio(self.q, decay_integral(steepness, self.n))
            inside = np.exp(-np.where(falling, fading * start, steepness * rest))
            inside *= density * decay_integral(steepness, width)
            later = np.exp(-np.where(falling, fading * start + steepness * width, 0.0))
            later *= density * decay_integral(steepness, rest)
        staying = self.p + later.sum(axis=0)
        present = staying + inside.sum(axis=0)
        return Rows(width, ratio(staying, present, 1.0), ratio(inside, present), self.tilt)

    def tails(self) -> tuple[Floats, Floats, Floats]:
        """The a, b and c of each cause's exits after t, a exp(b t) (exp(c (n - t)) - 1)."""
        steepness = -np.maximum(np.abs(self.tilt), _FLAT)
        return self.q / np.expm1(steepness * self.n), -np.maximum(self.tilt, 0.0), steepness

    def mean_exit_time(self) -> Floats:
        """``ax``: the mean years into the row at exit, (cause, row)."""
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            mean = np.where(
                np.isinf(self.n), 1 / self.tilt, self.n * mean_fraction(self.tilt * self.n)
            )
        return np.where(self.tilt >= INSTANT, 0.0, mean)

    def starting_force(self) -> Floats:
        """Each cause's force just after the start, (cause, row); 0 for exits at an instant."""
        steepness = np.abs(self.tilt)
        density = ratio(self.q, decay_integral(steepness, self.n))
        density *= np.exp(np.minimum(self.tilt, 0) * np.where(np.isinf(self.n), 0.0, self.n))
        present = self.p + np.where(self.tilt < INSTANT, self.q, 0.0).sum(axis=0)
        return ratio(np.where(steepness < INSTANT, density, 0.0), present)

    def discounted_exits(self, delta: Floats | float) -> Floats:
        """The value at the start of 1 paid at the moment of exit, (cause, row)."""
        return self.q * np.where(self.q > 0, self._mean_discount(delta), 0.0)

    def discounted_years(self, delta: Floats | float) -> Floats:
        """The value at the start of 1 a year paid continuously until exit or the end, (row,)."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            paid = (1 - self._mean_discount(delta)) / delta
            small = np.abs(delta * self.n) < _SMALL_DISCOUNT
            if small.any():  # the difference would cancel, so average its derivative instead
                slopes = sum(
                    self._mean_discount(s * delta) * mean_fraction((self.tilt + s * delta) * self.n)
                    for s in _GAUSS_PAIR
                )
                paid = np.where(small, slopes * self.n / 2, paid)
            paid = np.where(np.isinf(self.n), decay_integral(self.tilt + delta, self.n), paid)
        stayers = self.p * np.where(self.p > 0, decay_integral(delta, self.n), 0.0)
        years: Floats = stayers + (self.q * np.where(self.q > 0, paid, 0.0)).sum(axis=0)
        return years

    def _mean_discount(self, delta: Floats | float) -> Floats:
        """The mean of ``exp(-delta * t)`` over each cause's exits; infinite if it diverges."""
        falling, steepness = self.tilt >= 0, np.abs(self.tilt)
        discounted = decay_integral(steepness + np.where(falling, delta, -delta), self.n)
        mean = ratio(discounted, decay_integral(steepness, self.n), 1.0)
        return mean * np.exp(-delta * np.where(falling, 0.0, self.n))
