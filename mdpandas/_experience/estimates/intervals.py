"""Confidence limits for a sum of exits."""

import numpy as np

from mdpandas._numerics.arrays import Floats, ratio


def limits(exits: Floats, variance: Floats, size: Floats, level: float) -> tuple[Floats, Floats]:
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
