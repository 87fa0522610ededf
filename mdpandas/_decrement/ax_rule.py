"""The ``ax`` rule: when, within a row, the exits by one cause come. One formula for each fact.

Over a row of width n, the exits have a density proportional to exp(−θt). The rule calls θ the
*tilt*, and chooses it so that the mean time of exit is the row's ``ax``:

========  ===============================
θ = 0     uniform exits
θ = μ     constant forces, μ in total
θ = +∞    all at the row's first instant
θ = −∞    all at its last instant
========  ===============================

Any part of such a row is again such a row, with the same tilt. The manual's page on fractional
ages derives all that follows.
"""

import math

import numpy as np

from mdpandas._numerics.compilation import formula

SERIES_LIMIT = 0.25
"""Up to here the series below are exact to rounding, and faster than the exponential."""

_INVERSE_FACTORIALS = tuple(1 / math.factorial(k) for k in range(13))
_SMALL_DISCOUNT = 3e-3
_GAUSS_PAIR = (0.5 - 12**-0.5, 0.5 + 12**-0.5)


@formula
def annuity_certain(force: float, years: float) -> float:
    """ā = ∫ exp(−force × t) dt, from 0 to ``years``, which may be infinite."""
    if force == 0:
        return years
    z = -force * years
    if abs(z) > SERIES_LIMIT:
        return float(-np.expm1(z) / force)
    return years * exponential_ratio(z)


@formula
def exponential_ratio(z: float) -> float:
    """(eᶻ − 1) / z = Σ zᵏ / (k + 1)!, for |z| up to `SERIES_LIMIT`."""
    c, y = _INVERSE_FACTORIALS, z * z
    even = c[1] + y * (c[3] + y * (c[5] + y * (c[7] + y * (c[9] + y * c[11]))))
    odd = c[2] + y * (c[4] + y * (c[6] + y * (c[8] + y * (c[10] + y * c[12]))))
    return even + z * odd


@formula
def mean_fraction(z: float) -> float:
    """The mean time of exit as a share of the row, 1/z − 1/(eᶻ − 1), where z = θn."""
    if abs(z) > SERIES_LIMIT:
        return float(1 / z - 1 / np.expm1(z))
    y = z * z
    return 0.5 - z * (
        1 / 12 - y * (1 / 720 - y * (1 / 30240 - y * (1 / 1209600 - y * (1 / 47900160))))
    )


@formula
def tilt_from_ax(ax: float, n: float) -> float:
    """The θ at which exits come on average ``ax`` years into a row of width ``n``."""
    edge, side = (ax, 1.0) if ax <= n / 2 else (n - ax, -1.0)
    if edge <= 0:
        return side * np.inf
    mean = edge / n
    if mean < 0.02:  # the far end of the row holds under exp(−50) of the exits
        return side / edge
    y = 1 - 2 * mean  # Langevin's function of θn / 2
    x = y * y
    if y < 0.03:  # the series of its inverse
        z = 2 * y * (3 + x * (9 / 5 + x * (297 / 175 + x * (1539 / 875 + x * (126117 / 67375)))))
        return side * z / n
    z = 2 * y * (3 - x) / (1 - x)  # Cohen's approximation to the inverse
    for _ in range(3):  # Newton's method on 1 / mean, which is nearly straight
        found, variance = mean_fraction(z), 1 / z**2 - 0.25 / np.sinh(z / 2) ** 2
        z += (found / mean - 1) * found / variance
    return side * z / n


@formula
def share_between(tilt: float, n: float, start: float, stop: float) -> float:
    """The share of the row's exits that come between ``start`` and ``stop`` years into it."""
    if stop <= start:
        return 0.0
    if start == 0 and stop == n:
        return 1.0
    if tilt == np.inf:
        return 1.0 if start == 0 else 0.0
    if tilt == -np.inf:
        return 1.0 if stop == n else 0.0
    # Measured from the end of the row at which exits are densest, so that nothing overflows.
    steepness, gap = (tilt, start) if tilt >= 0 else (-tilt, n - stop)
    share = annuity_certain(steepness, stop - start) / annuity_certain(steepness, n)
    return share if steepness * gap == 0 else float(share * np.exp(-steepness * gap))


@formula
def starting_density(tilt: float, n: float) -> float:
    """The share of the exits per year, just after the row's start; 0 for those at an instant."""
    if abs(tilt) == np.inf:
        return 0.0
    return float((1.0 if tilt >= 0 else np.exp(tilt * n)) / annuity_certain(abs(tilt), n))


@formula
def mean_discount(tilt: float, n: float, delta: float) -> float:
    """E[exp(−δT)], for the time T of the exit. It is infinite if it diverges in an open row."""
    if delta == 0 or tilt == np.inf:
        return 1.0
    if tilt == -np.inf:
        return float(np.exp(-delta * n))
    if tilt >= 0 or -tilt * n < SERIES_LIMIT:
        return annuity_certain(tilt + delta, n) / annuity_certain(tilt, n)
    return float(np.exp(-delta * n) * annuity_certain(-tilt - delta, n) / annuity_certain(-tilt, n))


@formula
def years_before_exit(tilt: float, n: float, delta: float) -> float:
    """E[ā] for the T years until the exit: (1 − E[exp(−δT)]) / δ. Without interest it is ``ax``."""
    if tilt == np.inf:
        return 0.0
    if tilt == -np.inf:
        return annuity_certain(delta, n)
    if n == np.inf:
        return annuity_certain(tilt + delta, n)
    if delta == 0:
        return n * mean_fraction(tilt * n)
    if abs(delta * n) > _SMALL_DISCOUNT:
        return (1 - mean_discount(tilt, n, delta)) / delta
    years = 0.0  # the difference would cancel, so average its derivative in δ instead
    for node in _GAUSS_PAIR:
        years += mean_discount(tilt, n, node * delta) * mean_fraction((tilt + node * delta) * n)
    return years * n / 2
