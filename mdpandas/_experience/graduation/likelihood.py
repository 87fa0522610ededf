"""The law of mortality that makes one run of exits most likely."""

import math

import numpy as np

from mdpandas._numerics.arrays import Floats, gauss, ratio
from mdpandas.laws import Law

_ROOTS, _WEIGHTS = gauss(16)
_LEAST_RATE = 1e-300
_AN_INSTANT = 1e-9
"""The exposure of a row whose only lives left as it began, which keeps its deviance finite."""

_TOLERANCE = 1e-12
_MOST_EVALUATIONS = 3000


def mean_force(law: Law, age: Floats, n: Floats) -> Floats:
    """The mean of the force over each row, taken as 0 where the formula is negative.

    Each year has its own Gauss rule, with the nodes crowded towards its start, where Weibull's
    force may be infinite.
    """
    years = math.ceil(n.max())
    nodes = (np.arange(years)[:, None] + _ROOTS**3).ravel() / years
    weights = np.tile(3 * _ROOTS**2 * _WEIGHTS, years) / years
    with np.errstate(all="ignore"):
        mean: Floats = np.maximum(law(age[:, None] + n[:, None] * nodes), 0.0) @ weights
    return mean


def first_guess(law: Law | type[Law], age: Floats, exits: Floats, exposure: Floats) -> Law:
    """Where to start from: a law as it is, or a kind of law as the crude rates suggest."""
    if isinstance(law, Law):
        return law
    seen = exposure > 0
    return law._guess(age[seen], exits[seen] / exposure[seen])


def fit_law(start: Law, age: Floats, n: Floats, exits: Floats, exposure: Floats) -> Law | None:
    """The law of the kind of ``start`` with the least Poisson deviance; None if none is found."""
    from scipy.optimize import least_squares  # slow to import

    seen = exposure + exits > 0
    age, n, exits = age[seen], n[seen], exits[seen]
    exposure = np.where(exposure[seen] > 0, exposure[seen], _AN_INSTANT)

    def residuals(free: Floats) -> Floats:
        rates = mean_force(start._with_free(free), age, n)
        return deviance_residuals(exits, exposure * np.maximum(rates, _LEAST_RATE))

    try:
        with np.errstate(all="ignore"):
            found = least_squares(
                residuals,
                start._free(),
                x_scale="jac",
                ftol=_TOLERANCE,
                xtol=_TOLERANCE,
                max_nfev=_MOST_EVALUATIONS,
            )
    except ValueError:  # it strayed to where the law is not finite
        return None
    return start._with_free(found.x) if found.success else None


def deviance_residuals(exits: Floats, expected: Floats) -> Floats:
    """The signed square roots of each row's share of the Poisson deviance."""
    with np.errstate(all="ignore"):
        excess = ratio(expected - exits, exits)
        near = np.abs(excess) < 0.5
        logarithm = np.where(near, np.log1p(excess), np.log(ratio(expected, exits, 1.0)))
        half = np.where(exits > 0, exits * (excess - logarithm), expected)
        signed: Floats = np.sign(exits - expected) * np.sqrt(2 * np.maximum(half, 0.0))
    return signed
