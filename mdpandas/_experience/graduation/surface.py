"""Whittaker–Henderson smoothing of one surface of rates (Biessy, "Revisiting Whittaker–Henderson").

The log rates θ maximise Σ (exits θ − exposure exp θ) less ½ λ Σ (Δᵏθ)² in each direction. With the
shorter direction innermost, the matrix of Newton's method is banded.
"""

import math
from typing import NamedTuple

import numpy as np

from mdpandas._numerics.arrays import Floats

from .penalty import difference_matrix
from .whittaker import CONVERGED, GUARD, LONGEST_RISE, LOOSEST, MOST_NEWTON_STEPS, NUDGE, STIFFEST

_SCAN_POINTS = 6
_LOG_LAMBDA_TOLERANCE = 1e-3


class SmoothSurface(NamedTuple):
    """The log rates, each direction's λ, and the effective number of parameters."""

    log_rates: Floats
    smoothing: Floats
    parameters: float


class NotConvergedError(ArithmeticError):
    """The data do not determine a surface."""


def smooth_surface(
    exits: Floats, exposure: Floats, x: Floats, z: Floats, order: int, smoothing: Floats | None
) -> SmoothSurface:
    """Smooth (x, z) arrays with these two λ, or with those of the highest marginal likelihood."""
    if len(z) > len(x):
        turned = None if smoothing is None else smoothing[::-1]
        found = smooth_surface(exits.T, exposure.T, z, x, order, turned)
        return SmoothSurface(found.log_rates.T, found.smoothing[::-1], found.parameters)
    surface = _Surface(exits, exposure, x, z, order)
    stiffest = STIFFEST * float(exits.mean())
    lam = surface.best_smoothing(stiffest) if smoothing is None else np.minimum(smoothing, stiffest)
    fitted = surface.solve(lam)
    more, less = (surface.log_determinant(lam, fitted * math.exp(h)) for h in (NUDGE, -NUDGE))
    return SmoothSurface(surface.theta, lam, (more - less) / (2 * NUDGE))


class _Surface:
    """The data and penalties, and the latest ``theta``, from which the next solution starts."""

    def __init__(self, exits: Floats, exposure: Floats, x: Floats, z: Floats, order: int) -> None:
        self.exits, self.exposure, self.order = exits, exposure, order
        self.dx, self.dz = difference_matrix(x, order), difference_matrix(z, order)
        self.squares = self.dx.T @ self.dx, self.dz.T @ self.dz
        self.eigenvalues = [np.linalg.eigvalsh(square) for square in self.squares]
        for values in self.eigenvalues:
            values[:order] = 0.0  # a polynomial of lower degree is not rough
        self.theta: Floats = np.full(exits.shape, math.log(exits.sum() / exposure.sum()))

    def best_smoothing(self, stiffest: float) -> Floats:
        """Scan equal pairs of λ, then refine the best by Nelder and Mead's method."""
        from scipy.optimize import minimize  # slow to import

        top = math.log(stiffest)
        bottom = min(math.log(LOOSEST), top - 1)
        scan = np.linspace(top, bottom, _SCAN_POINTS + 2)[1:-1]
        start = np.full(2, min(scan, key=lambda point: self.criterion(np.full(2, point))))
        corners = start + (scan[0] - scan[1]) * np.array([[0, 0], [0.5, 0], [0, 0.5]])
        found = minimize(
            self.criterion,
            start,
            method="Nelder-Mead",
            bounds=[(bottom, top)] * 2,
            options={"initial_simplex": corners, "xatol": _LOG_LAMBDA_TOLERANCE, "fatol": np.inf},
        )
        return np.exp(found.x)

    def criterion(self, log_lam: Floats) -> float:
        """−2 log marginal likelihood, by Laplace's approximation and up to a constant."""
        lam = np.exp(log_lam)
        try:
            fitted = self.solve(lam)
        except NotConvergedError:
            return float(np.finfo(np.float64).max)
        misfit = 2 * (fitted - self.exits * self.theta).sum()
        roughness = lam @ [
            ((self.dx @ self.theta) ** 2).sum(),
            ((self.theta @ self.dz.T) ** 2).sum(),
        ]
        spectrum = np.add.outer(lam[0] * self.eigenvalues[0], lam[1] * self.eigenvalues[1])
        prior = np.log(spectrum[spectrum > 0]).sum()
        return float(misfit + roughness + self.log_determinant(lam, fitted) - prior)

    def solve(self, lam: Floats) -> Floats:
        """Move ``theta`` to the best for these λ by Newton's method; give the expected exits."""
        from scipy.linalg import cho_solve_banded  # slow to import

        theta, exposed = self.theta, self.exposure > 0
        for _ in range(MOST_NEWTON_STEPS):
            fitted = self._expected(theta)
            pull = lam[0] * self.dx.T @ (self.dx @ theta) + lam[1] * (theta @ self.dz.T) @ self.dz
            slope = self.exits - fitted - pull
            factor = self._factor(lam, fitted), True
            step = cho_solve_banded(factor, slope.ravel(), check_finite=False).reshape(theta.shape)
            theta = theta + step * LONGEST_RISE / max(step[exposed].max(), LONGEST_RISE)
            if (slope * step).sum() < CONVERGED * max(self.exits.mean(), 1.0):
                self.theta = theta
                return self._expected(theta)
        raise NotConvergedError

    def log_determinant(self, lam: Floats, weights: Floats) -> float:
        """The logarithm of |W + P|."""
        return 2 * float(np.log(self._factor(lam, weights)[0]).sum())

    def _expected(self, theta: Floats) -> Floats:
        return self.exposure * np.exp(np.where(self.exposure > 0, theta, 0.0))

    def _factor(self, lam: Floats, weights: Floats) -> Floats:
        """The Cholesky factor of W + P in lower banded form, for P = λ DᵀD ⊗ I + λ I ⊗ DᵀD."""
        from scipy.linalg import cholesky_banded  # slow to import

        outer, inner = weights.shape
        band = np.zeros((outer, inner, self.order * inner + 1))
        for k in range(min(self.order + 1, outer)):
            band[: outer - k, :, k * inner] += lam[0] * self.squares[0].diagonal(k)[:, None]
        for k in range(min(self.order + 1, inner)):
            band[:, : inner - k, k] += lam[1] * self.squares[1].diagonal(k)
        band[..., 0] += weights + GUARD * band[..., 0]
        try:
            factor: Floats = cholesky_banded(
                band.reshape(weights.size, -1).T, overwrite_ab=True, lower=True, check_finite=False
            )
        except np.linalg.LinAlgError as error:
            raise NotConvergedError from error
        return factor
