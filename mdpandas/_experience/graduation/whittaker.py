"""Whittaker–Henderson smoothing of many runs of rates at once.

The log rates θ maximise the Poisson log-likelihood Σ (exits θ − exposure exp θ) less
½ λ Σ (Δᵏθ)². The runs lie end to end in one banded system, so none is visited on its own.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mdpandas._numerics.arrays import Bools, Floats, ratio
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.segments import Segments
from mdpandas._rates.law_fitting import poisson_deviance

from .penalty import difference_weights

STIFFEST = 1e10
"""The largest λ, as a multiple of the mean exits in a row. Past it rounding swamps the data."""

LOOSEST = 1e-2
"""The smallest λ that is chosen from the data."""

_GRID_POINTS = 14
_HALVINGS = 7
_STANDARD_ERRORS, _MOST_LOOSENINGS = 2.0, 10

MOST_NEWTON_STEPS = 200
LONGEST_RISE = 4.0
"""The most that one step may add to a log rate."""

CONVERGED = 1e-9
"""A step that gains less log-likelihood than this is the last."""

NUDGE = 1e-2
"""The trace of the hat matrix is the slope of log |W + P| in log W, taken over this step."""

GUARD = 4e-15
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
    middle: Floats
    """The age at the middle of each row."""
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
        more, less = (self._log_determinant(lam, weights * math.exp(h)) for h in (NUDGE, -NUDGE))
        return Smoothed(theta, lam, (more - less) / (2 * NUDGE), converged)

    def _search(self, top: Floats, theta: Floats) -> tuple[Floats, Floats]:
        """The best λ: down a grid of its logarithm, and then in ever smaller steps."""
        bottom = np.minimum(math.log(LOOSEST), top - 1)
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

        for _ in range(MOST_NEWTON_STEPS):
            fitted = self.exposure * np.exp(theta)
            slope = self._observed(fitted) - fitted - self._spread(lam) * self._pull(theta)
            step = cho_solve_banded((self._factor(lam, fitted), True), slope, check_finite=False)
            rise = np.maximum.reduceat(step * (self.exposure > 0), self.runs.first)
            theta = theta + step * self._spread(LONGEST_RISE / np.maximum(rise, LONGEST_RISE))
            converged = self._sums(slope * step) < CONVERGED * np.minimum(self._sums(self.exits), 1)
            if converged.all():
                break
        return theta, converged

    def _criterion(self, lam: Floats, theta: Floats) -> Floats:
        """−2 log marginal likelihood, by Laplace's approximation and up to a constant."""
        fitted = self.exposure * np.exp(theta)
        misfit = 2 * self._sums(fitted - self.exits * self._log_rates(theta))
        roughness = lam * self._sums(self._differences(theta) ** 2)
        prior = (self.runs.sizes - self.order) * np.log(lam)
        return misfit + roughness + self._log_determinant(lam, fitted) - prior

    def _factor(self, lam: Floats, weights: Floats) -> Floats:
        """The Cholesky factor of the weights plus the penalty, in lower banded form."""
        from scipy.linalg import cholesky_banded  # slow to import

        band = self._information(weights)
        penalty = self._penalty * self._spread(lam)
        band[: self.order + 1] += penalty
        band[0] += GUARD * penalty[0]
        factor: Floats = cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
        return factor

    def _log_determinant(self, lam: Floats, weights: Floats) -> Floats:
        return 2 * self._sums(np.log(self._factor(lam, weights)[0]))

    def _observed(self, fitted: Floats) -> Floats:
        """Each row's exits."""
        return self.exits

    def _log_rates(self, theta: Floats) -> Floats:
        """The log of the rate that each entry of ``exits`` was observed at."""
        return theta

    def _information(self, fitted: Floats) -> Floats:
        """Fisher's information about θ, in lower banded form."""
        band = np.zeros((self.order + 1, len(fitted)), order="F")
        band[0] = fitted
        return band

    def _differences(self, theta: Floats) -> Floats:
        """Dθ: the difference that starts at each row; 0 where it would leave the run."""
        later = sliding_window_view(np.append(theta, np.zeros(self.order)), len(theta))
        # Measured from the row's own θ, so that a level run has no difference even in rounding.
        differences: Floats = (self._weights[1:] * (later[1:] - theta)).sum(axis=0)
        return differences

    def _pull(self, theta: Floats) -> Floats:
        """DᵀDθ: the slope of half the roughness."""
        pull = np.zeros(len(theta) + self.order)
        for j, terms in enumerate(self._weights * self._differences(theta)):
            pull[j : j + len(theta)] += terms
        return pull[: len(theta)]

    def _sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.runs.first)

    def _spread(self, values: Floats | Bools) -> Floats:
        return np.repeat(values, self.runs.sizes).astype(np.float64, copy=False)

    @cached_property
    def _weights(self) -> Floats:
        return difference_weights(self.middle, self.runs, self.order)

    @cached_property
    def _penalty(self) -> Floats:
        """DᵀD, in lower banded form."""
        weights, rows = self._weights, len(self.exits)
        band = np.zeros((self.order + 1, rows + self.order), order="F")
        for k in range(self.order + 1):
            for j in range(self.order + 1 - k):
                band[k, j : j + rows] += weights[j] * weights[j + k]
        return band[:, :rows]


@dataclass(frozen=True)
class BandSmoother(Smoother):
    """The penalised composite link model (Eilers, 2007): exits are known for ``bands`` of rows.

    A band expects Σ exposure × exp θ over its rows. Its exits may be entered in any of them.
    """

    bands: Segments

    def _search(self, top: Floats, theta: Floats) -> tuple[Floats, Floats]:
        """The likeliest λ, halved until every band keeps its exits within their sampling error.

        One λ for all ages would otherwise flatten a real feature, such as the accident hump.
        """
        lam, theta = super()._search(top, theta)
        for _ in range(_MOST_LOOSENINGS):
            expected = self._in_band(self.exposure * np.exp(theta))
            deviance = poisson_deviance(self._in_band(self.exits), expected)
            strained = np.maximum.reduceat(deviance, self.runs.first) > _STANDARD_ERRORS**2
            if not strained.any():
                break
            lam = np.where(strained, lam / 2, lam)
            theta = self._solve(lam, theta)[0]
        return lam, theta

    def _observed(self, fitted: Floats) -> Floats:
        return self._in_band(self.exits) * ratio(fitted, self._in_band(fitted))

    def _log_rates(self, theta: Floats) -> Floats:
        rates = ratio(self._in_band(self.exposure * np.exp(theta)), self._in_band(self.exposure))
        return np.log(np.maximum(rates, np.finfo(np.float64).tiny))

    def _information(self, fitted: Floats) -> Floats:
        widest = int(self.bands.sizes.max())
        band = np.zeros((max(widest, self.order + 1), len(fitted)), order="F")
        share = ratio(fitted, self._in_band(fitted))
        later = sliding_window_view(np.append(fitted, np.zeros(widest - 1)), len(fitted))
        np.multiply(later, share, out=band[:widest], where=self._same_band)
        return band

    def _in_band(self, values: Floats) -> Floats:
        """For each row, the total of its band."""
        return np.repeat(np.add.reduceat(values, self.bands.first), self.bands.sizes)

    @cached_property
    def _same_band(self) -> Bools:
        """Whether the row k further on is in the same band, (k, row)."""
        rest = np.repeat(self.bands.sizes, self.bands.sizes) - self.bands.positions()
        return np.asfortranarray(np.arange(self.bands.sizes.max())[:, None] < rest)
