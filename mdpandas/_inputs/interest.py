"""Interest as an argument."""

from typing import Any

import numpy as np

from mdpandas._numerics.arrays import Floats

from .errors import LifeTableError, show, warn


def force_of_interest(i: Any, delta: Any) -> Floats:
    """The force of interest from whichever of ``i`` and ``delta`` is given, in the same shape."""
    if (i is None) == (delta is None):
        raise LifeTableError(
            "Give the interest either as i= (an effective yearly rate) or as delta= (a force)."
        )
    name, given = ("i", i) if delta is None else ("delta", delta)
    if isinstance(given, float) and -1 < given < 1:  # one ordinary rate needs no more checks
        return np.asarray(np.log1p(given) if name == "i" else given)
    if np.asarray(given).dtype.kind not in "fiu":
        raise LifeTableError(f"{name}={show(given)}, but interest is a number: 4% is written 0.04.")
    rates = np.asarray(given, dtype=np.float64)
    bad = ~np.isfinite(rates) | ((rates <= -1) & (name == "i"))
    if bad.any():
        raise LifeTableError(
            f"{name}={show(rates[bad][0])}, but interest must be finite and above -100%. "
            "4% is written 0.04."
        )
    if (rates >= 1).any():
        warn(f"{name}={show(rates.max())} means {rates.max():.0%} a year. 4% is written 0.04.")
    return np.log1p(rates) if name == "i" else rates
