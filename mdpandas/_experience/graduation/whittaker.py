"""Whittaker–Henderson smoothing of many runs of rates at once.

The log rates θ maximise the Poisson log-likelihood Σ (exits θ − exposure exp θ) less
½ λ Σ (Δᵏθ)². The runs lie end to end in one banded system, so none is visited on its own.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.segments import Segments

STIFFEST = 1e10
"""The largest λ, as a multiple of the mean exits in a row. Past it rounding swamps the data."""

_LOOSEST = 1e-2
_GRID_POINTS = 14
_HALVINGS = 7
_MOST_STEPS = 200
_LONGEST_STEP = 4.0
_CONVERGED = 1e-9
_NUDGE = 1e-2
_GUARD = 4e-15
"""Keeps the matrix positive definite through rounding, where the weights all but vanish."""


class Smoothed(NamedTuple):
    """``log_rates`` is (row,); the rest are (run,)."""

    log_rates: Floats
    smoothing: Floats
    parameters: Floats
    """The effective number of parameters: the trace of the hat matrix."""
    converged: Bools


@dataclass(frozen=True)
class Smoother:
    """``runs`` of ``exits`` and ``exposure``. Each has exits in ``order`` rows or more."""

    exits: Floats
    exposure: Floats
    runs: Segments
    order: int

    def fit(self, smoothing: float | None) -> Smoothed:
        """Smooth with this λ, or with the one that has the highest marginal likelihood."""
        theta = self._spread(np.log(self._sums(self.exits) / self._sums(self.exposure)))
        stiffest = STIFFEST * self._sums(self.exits) / self.runs.sizes
        if smoothing is None:
            lam, theta = self._search(np.log(stiffest), theta)
        else:
            lam = np.minimum(smoothing, stiffest)
        theta, converged = self._solve(lam, theta)
        weights = self.exposure * np.exp(theta)
        more, less = (self._log_determinant(lam, weights * math.exp(h)) for h in (_NUDGE, -_NUDGE))
        return Smoothed(theta, lam, (more - less) / (2 * _NUDGE), converged)

    def _search(self, top: Floats, theta: Floats) -> tuple[Floats, Floats]:
        """The best λ: down a grid of its logarithm, and then in ever smaller steps."""
        bottom = np.minimum(math.log(_LOOSEST), top - 1)
        best, lowest, best_theta = top, np.full(len(top), np.inf), theta

        def attempt(log_lam: Floats, start: Floats) -> Floats:
            nonlocal best, lowest, best_theta
            found = self._solve(np.exp(log_lam), start)[0]
            score = self._criterion(np.exp(log_lam), found)
            better = score < lowest
            best, lowest = np.where(better, log_lam, best), np.where(better, score, lowest)
            best_theta = np.where(self._spread(better), found, best_theta)
            return found

        gap = (top - bottom) / (_GRID_POINTS - 1)
        for point in range(_GRID_POINTS):
            theta = attempt(top - point * gap, theta)
        for halving in range(1, _HALVINGS + 1):
            for log_lam in (best - gap / 2**halving, best + gap / 2**halving):
                attempt(np.clip(log_lam, bottom, top), best_theta)
        return np.exp(best), best_theta

    def _solve(self, lam: Floats, theta: Floats) -> tuple[Floats, Bools]:
        """Newton's method from ``theta``, with no rate allowed to leap upwards."""
        from scipy.linalg import cho_solve_banded  # slow to import

        for _ in range(_MOST_STEPS):
            fitted = self.exposure * np.exp(theta)
            pull = np.convolve(self._differences(theta), self._stencil)[: len(theta)]
            slope = self.exits - fitted - self._spread(lam) * pull
            step = cho_solve_banded((self._factor(lam, fitted), True), slope, check_finite=False)
            rise = np.maximum.reduceat(step * (self.exposure > 0), self.runs.first)
            theta = theta + step * self._spread(_LONGEST_STEP / np.maximum(rise, _LONGEST_STEP))
            converged = self._sums(slope * step) < _CONVERGED * np.minimum(
                self._sums(self.exits), 1
            )
            if converged.all():
                break
        return theta, converged

    def _criterion(self, lam: Floats, theta: Floats) -> Floats:
        """−2 log marginal likelihood, by Laplace's approximation and up to a constant."""
        fitted = self.exposure * np.exp(theta)
        misfit = 2 * self._sums(fitted - self.exits * theta)
        roughness = lam * self._sums(self._differences(theta) ** 2)
        prior = (self.runs.sizes - self.order) * np.log(lam)
        return misfit + roughness + self._log_determinant(lam, fitted) - prior

    def _factor(self, lam: Floats, weights: Floats) -> Floats:
        """The Cholesky factor of the weights plus the penalty, in lower banded form."""
        from scipy.linalg import cholesky_banded  # slow to import

        band = self._penalty * self._spread(lam)
        band[0] += weights + _GUARD * band[0]
        factor: Floats = cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
        return factor

    def _log_determinant(self, lam: Floats, weights: Floats) -> Floats:
        return 2 * self._sums(np.log(self._factor(lam, weights)[0]))

    def _differences(self, theta: Floats) -> Floats:
        """The difference that starts at each row; 0 where it would leave the run."""
        return np.append(np.diff(theta, self.order), np.zeros(self.order)) * self._starts

    def _sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.runs.first)

    def _spread(self, values: Floats | Bools) -> Floats:
        return np.repeat(values, self.runs.sizes).astype(np.float64, copy=False)

    @cached_property
    def _stencil(self) -> Floats:
        return np.diff(np.eye(self.order + 1), self.order, axis=0).ravel()

    @cached_property
    def _starts(self) -> Floats:
        following = np.repeat(self.runs.last, self.runs.sizes) - np.arange(len(self.exits))
        return (following >= self.order).astype(np.float64)

    @cached_property
    def _penalty(self) -> Floats:
        c, rows = self._stencil, len(self.exits)
        return np.array(
            [np.convolve(self._starts, c[k:] * c[: len(c) - k])[:rows] for k in range(len(c))]
        )
