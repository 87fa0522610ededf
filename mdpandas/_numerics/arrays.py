"""Names for the NumPy arrays that kernels take and return."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]

_SERIAL_PRODUCT = 1 << 18


def ratio(top: Floats | float, bottom: Floats, otherwise: Floats | float = 0.0) -> Floats:
    """``top / bottom``, and ``otherwise`` where ``bottom`` is zero."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        quotient: Floats = top / bottom
    return quotient if (bottom != 0).all() else np.where(bottom != 0, quotient, otherwise)


def read_only(values: ArrayLike) -> Floats:
    """A column that may be the caller's own, in the one form that kernels are compiled for."""
    view = np.ascontiguousarray(values, np.float64).view()
    view.setflags(write=False)
    return view


def thin_product(small: Floats, wide: Floats) -> Floats:
    """``small @ wide``, in pieces small enough that BLAS does not start its own threads."""
    product = np.empty((len(small), wide.shape[1]))
    step = max(_SERIAL_PRODUCT // small.size, 1)
    for at in range(0, wide.shape[1], step):
        np.matmul(small, wide[:, at : at + step], out=product[:, at : at + step])
    return product


def gauss(size: int) -> tuple[Floats, Floats]:
    """Gauss and Legendre's nodes and weights on 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return (nodes + 1) / 2, weights / 2
