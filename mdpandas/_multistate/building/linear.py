"""Keyfitz and Rogers's linear method (1981, equations 6 and 8)."""

import numpy as np

from mdpandas._multistate.matrices import identity, invert, invert_dominant, product
from mdpandas._multistate.model import StateSpace
from mdpandas._multistate.transition_matrices import TransitionMatrices
from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import AGE_TOLERANCE


def linear_matrices(model: StateSpace, rates: Floats, n: Floats, size: int) -> TransitionMatrices:
    """Equation 6, among the first ``size`` states: ``P = (I - n/2 Q)⁻¹ (I + n/2 Q)``.

    Years are ``n/2 (I + P)``, and moves are those years times the ``rates`` (transition, row).
    """
    mean = invert_dominant(identity(size) - model.generator(rates, size) * (n / 2))
    return TransitionMatrices.of(
        2 * mean - identity(size), mean * n, mean[:, model.origin] * rates * n
    )


def cubic_years(matrices: TransitionMatrices, n: Floats, tables: Segments) -> Floats:
    """Equation 8, ``13n/24 (l(x) + l(x+n)) - n/24 (l(x-n) + l(x+2n))``, per life at x.

    A row keeps its linear years unless both neighbours are as wide as it is, and the cubic's
    years are possible ones.
    """
    p, stay = matrices.p, identity(len(matrices.p))
    before, after = invert(np.roll(p, 1, axis=2)), product(p, np.roll(p, -1, axis=2))
    with np.errstate(invalid="ignore"):
        years = (13 * (stay + p) - before - after) * (n / 24)
        usable = np.abs(np.roll(n, 1) - n) + np.abs(np.roll(n, -1) - n) < AGE_TOLERANCE
        usable &= ((years >= 0) & (years.sum(axis=1, keepdims=True) <= n + AGE_TOLERANCE)).all(
            (0, 1)
        )
    usable[tables.first] = usable[tables.last] = False
    return np.where(usable, years, matrices.years)
