"""Stacks of tiny matrices, laid out (from, to, row).

With the row axis last, each arithmetic step runs over one long contiguous array. LAPACK, called
once for each tiny matrix, is some ten times slower.
"""

import numpy as np

from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.compilation import kernel, run
from mdpandas._numerics.segments import Segments

ROWS_ABREAST = 128
"""Rows that a kernel takes through each step together, so that it can use vector instructions."""


def identity(size: int, rows: int = 1) -> Floats:
    """``rows`` identity matrices."""
    return np.repeat(np.eye(size)[:, :, None], rows, axis=2)


def product(left: Floats, right: Floats) -> Floats:
    """Each row's matrix product."""
    result: Floats = np.einsum("ijr,jkr->ikr", left, right)
    return result


def invert_dominant(a: Floats) -> Floats:
    """Invert in place, by Gauss–Jordan elimination. ``a`` is (from, to, ...).

    There is no pivoting, which a diagonally dominant or block-triangular matrix does not need.
    """
    for k, row in enumerate(a):
        pivot = 1 / row[k]
        row[k] = 1.0
        row *= pivot
        for other in (*a[:k], *a[k + 1 :]):
            factor = other[k].copy()
            other[k] = 0.0
            other -= factor * row
    return a


def invert(a: Floats) -> Floats:
    """The inverse of any matrices; NaN for those that are singular to rounding."""
    stack = a.transpose(2, 0, 1)
    usable = np.abs(np.linalg.det(stack)) > np.finfo(float).tiny
    inverse = np.full(stack.shape, np.nan)
    inverse[usable] = np.linalg.inv(stack[usable])
    return inverse.transpose(1, 2, 0)


def backward(terms: Floats, p: Floats, chains: Segments) -> Floats:
    """``y[r] = terms[r] + p[r] @ y[r + 1]``, with nothing past a chain's last row.

    ``terms`` and the result are (state, column, row). It never divides, so it holds where the
    product of the matrices has become singular.
    """
    y = np.array(terms, np.float64, order="C")
    run(_backward, len(chains), y.size * len(p))(chains.bounds, np.ascontiguousarray(p), y)
    return y


def forward(start: Floats, p: Floats, chains: Segments) -> Floats:
    """``y[r + 1] = y[r] @ p[r]``, from each chain's ``start`` (state, chain): (state, row)."""
    y = np.zeros(p.shape[1:])
    y[:, chains.first] = start
    run(_forward, len(chains), p.size)(chains.bounds, np.ascontiguousarray(p), y)
    return y


@kernel
def _backward(first: int, last: int, bounds: Ints, p: Floats, y: Floats) -> None:
    for chain in range(first, last):
        for row in range(bounds[chain + 1] - 2, bounds[chain] - 1, -1):
            for column in range(y.shape[1]):
                for i in range(len(p)):
                    later = 0.0
                    for j in range(len(p)):
                        later += p[i, j, row] * y[j, column, row + 1]
                    y[i, column, row] += later


@kernel
def _forward(first: int, last: int, bounds: Ints, p: Floats, y: Floats) -> None:
    for chain in range(first, last):
        for row in range(bounds[chain], bounds[chain + 1] - 1):
            for j in range(len(p)):
                arrived = 0.0
                for i in range(len(p)):
                    arrived += y[i, row] * p[i, j, row]
                y[j, row + 1] = arrived
