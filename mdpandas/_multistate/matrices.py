"""Stacks of tiny matrices, laid out (from, to, row).

With the row axis last, each arithmetic step runs over one long contiguous array. LAPACK, called
once for each tiny matrix, is some ten times slower.
"""

import numpy as np

from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.segments import Segments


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

    ``terms`` and the result are (state, column, row).
    """
    return _recur(terms, p, chains, "T")


def forward(start: Floats, p: Floats, chains: Segments) -> Floats:
    """``y[r + 1] = y[r] @ p[r]``, from each chain's ``start`` (state, chain): (state, row)."""
    entrants = np.zeros((len(p), 1, p.shape[2]))
    entrants[:, 0, chains.first] = start
    return _recur(entrants, p, chains, "N")[:, 0]


def _recur(terms: Floats, p: Floats, chains: Segments, transpose: str) -> Floats:
    """Solve the recurrence as one banded triangular system, uncoupled between chains.

    It never divides, so it holds where the product of the matrices has become singular.
    """
    from scipy.linalg.lapack import dtbtrs  # slow to import

    size, columns, rows = terms.shape
    band = np.zeros((rows, size, 2 * size))
    for i, j in np.ndindex(size, size):
        np.negative(p[i, j], out=band[:, i, size - i + j])
    band[chains.last] = 0.0
    right = terms.transpose(1, 2, 0).reshape(columns, -1).T
    solved, _ = dtbtrs(band.reshape(-1, 2 * size).T, right, uplo="L", trans=transpose, diag="U")
    return np.asarray(solved, np.float64).T.reshape(columns, rows, size).transpose(2, 0, 1)
