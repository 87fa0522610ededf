"""Names for the NumPy arrays that kernels take and return."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]


def ratio(top: Floats | float, bottom: Floats, otherwise: Floats | float = 0.0) -> Floats:
    """``top / bottom``, and ``otherwise`` where ``bottom`` is zero."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        quotient: Floats = top / bottom
    return quotient if bottom.all() else np.where(bottom != 0, quotient, otherwise)
