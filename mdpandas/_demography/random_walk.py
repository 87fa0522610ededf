"""Lee and Carter's index as a random walk with drift: kₜ₊₁ = kₜ + drift + σ ε."""

from dataclasses import dataclass

import numpy as np

from mdpandas._numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class RandomWalk:
    """``k`` is (fit, year), of which each fit has its first ``years``; the rest are (fit,)."""

    k: Floats
    years: Ints
    drift: Floats
    sigma: Floats

    @classmethod
    def of(cls, k: Floats, years: Ints) -> "RandomWalk":
        """The walks whose drift and σ are the mean and standard deviation of the changes in k."""
        known = np.arange(1, k.shape[1]) < years[:, None]
        changes = np.diff(k, axis=1)
        return cls(k, years, changes.mean(axis=1, where=known), changes.std(1, ddof=1, where=known))

    def central(self, fit: Ints, time: Ints) -> Floats:
        """The k of each ``fit``, ``time`` years after its first: as fitted, then by the drift."""
        ahead = self.ahead(fit, time)
        central: Floats = self.k[fit, time - ahead] + ahead * self.drift[fit]
        return central

    def ahead(self, fit: Ints, time: Ints) -> Ints:
        """How many years each ``time`` is past the last fitted one."""
        ahead: Ints = np.maximum(time - (self.years[fit] - 1), 0)
        return ahead

    def standard_error(self, fit: Ints, time: Ints) -> Floats:
        """σ √(h + h² / (T − 1)), h years ahead: the walk's own spread, and the drift's error."""
        ahead = self.ahead(fit, time)
        return self.sigma[fit] * np.sqrt(ahead + ahead**2 / (self.years[fit] - 1))

    def departures(self, horizon: int, size: int, random: np.random.Generator) -> Floats:
        """How far ``size`` random paths are from the central one, (path, fit, years ahead).

        Each path draws its own drift. Draws go year by year, so that a longer horizon extends the
        same paths.
        """
        draws = random.standard_normal((horizon + 1, size, len(self.years)))
        draws[1:] += draws[0] / np.sqrt(self.years - 1)
        draws[0] = 0.0
        departures: Floats = self.sigma * draws.cumsum(axis=0)
        return departures.transpose(1, 2, 0)
