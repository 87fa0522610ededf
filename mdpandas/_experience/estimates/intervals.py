"""Confidence limits for a sum of exits, and for a share of the lives at risk."""

import numpy as np

from mdpandas._numerics.arrays import Floats, ratio


def poisson_limits(
    exits: Floats, variance: Floats, size: Floats, level: float
) -> tuple[Floats, Floats]:
    """Fay and Feuer's gamma limits for the mean of ``exits``, a weighted sum of Poisson counts.

    The upper limit allows for one more exit, of weight ``size``. With equal weights these are
    Garwood's exact Poisson limits.
    """
    from scipy.special import gammainccinv, gammaincinv  # slow to import

    tail = (1 - level) / 2
    scale = ratio(variance, exits)
    lower = scale * gammaincinv(ratio(exits, scale, 1.0), tail)
    scale = (variance + np.square(size)) / (exits + size)
    return lower, scale * gammainccinv((exits + size) / scale, tail)


def binomial_limits(exits: Floats, lives: Floats, level: float) -> tuple[Floats, Floats]:
    """Clopper and Pearson's exact limits for the probability that each of ``lives`` leaves."""
    from scipy.special import betaincinv  # slow to import

    tail, stayers = (1 - level) / 2, np.maximum(lives - exits, 0.0)
    lower = betaincinv(np.where(exits > 0, exits, 1.0), stayers + 1, tail)
    upper = betaincinv(exits + 1, np.where(stayers > 0, stayers, 1.0), 1 - tail)
    return np.where(exits > 0, lower, 0.0), np.where(stayers > 0, upper, 1.0)
