"""Tabulated forces filled in between ages, for many tables at once.

Each row gets a polynomial in Bernstein form. It lies within the range of its control points, so
it is never negative if they are not. In a table's last row the force stays level.
"""

from math import comb

import numpy as np

from .arrays import Floats, ratio
from .segments import Segments

INTERPOLATIONS = ("pchip", "spline", "linear", "log", "constant")


def bernstein(nodes: Floats, size: int) -> Floats:
    """The weight of ``size`` control points at fractions ``nodes`` of a row: (node, point)."""
    k, u = np.arange(size), nodes[:, None]
    weights: Floats = [comb(size - 1, j) for j in range(size)] * u**k * (1 - u) ** k[::-1]
    return weights


def control_points(y: Floats, n: Floats, tables: Segments, method: str) -> Floats:
    """Control points (cause, point, row) through the forces ``y`` (cause, row).

    ``"log"`` gets the two ends, as ``"linear"`` does.
    """
    if method == "constant":
        return y[:, None]
    points = np.empty((len(y), 2 if method in ("linear", "log") else 4, len(n)))
    start, end = points[:, 0], points[:, -1]
    start[:], end[:, :-1] = y, y[:, 1:]
    end[:, tables.last] = y[:, tables.last]
    if points.shape[1] == 4:
        chords = (end - start) / n
        slopes = (_pchip_slopes if method == "pchip" else _spline_slopes)(chords, n, tables)
        third = n / 3
        np.maximum(start + slopes * third, 0.0, out=points[:, 1])
        np.maximum(end[:, :-1] - slopes[:, 1:] * third[:-1], 0.0, out=points[:, 2, :-1])
        points[:, 1:3, tables.last] = y[:, None, tables.last]
    return points


def _pchip_slopes(chords: Floats, n: Floats, tables: Segments) -> Floats:
    """Fritsch and Butland's shape-preserving slopes, with Moler's ends, as scipy has them."""
    slopes = np.empty_like(chords)
    before, after = chords[:, :-1], chords[:, 1:]
    share = (2 * n[1:] + n[:-1]) / (3 * (n[1:] + n[:-1]))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        harmonic = before * (after / (share * after + (1 - share) * before))
        slopes[:, 1:] = np.where(before * after > 0, harmonic, 0.0)
    _straight_ends(slopes, chords, tables)
    long = tables.sizes > 2
    first, last = tables.first[long], tables.last[long]
    ends = np.concatenate([first, last])
    near, far = np.concatenate([first, last - 1]), np.concatenate([first + 1, last - 2])
    chord = chords[:, near]
    parabola = chord + (chord - chords[:, far]) * (n[near] / (n[near] + n[far]))
    slopes[:, ends] = np.clip(parabola, np.minimum(3 * chord, 0), np.maximum(3 * chord, 0))
    return slopes


def _straight_ends(slopes: Floats, chords: Floats, tables: Segments) -> None:
    """Give each table's two ends the slope of the chord beside them."""
    slopes[:, tables.first] = chords[:, tables.first]
    slopes[:, tables.last] = chords[:, np.maximum(tables.last - 1, tables.first)]


def _spline_slopes(chords: Floats, n: Floats, tables: Segments) -> Floats:
    """The not-a-knot cubic spline's slopes, from one tridiagonal system for all the tables."""
    from scipy.linalg import solve_banded  # slow to import

    before = np.roll(n, 1)
    lower, middle, upper = n.copy(), 2 * (before + n), before.copy()
    right = 3 * (n * np.roll(chords, 1, axis=1) + before * chords)
    _straight_ends(right, chords, tables)
    for ends, inward, step in ((tables.first, upper, 1), (tables.last, lower, -1)):
        lower[ends], middle[ends], upper[ends] = 0.0, 1.0, 0.0
        three = ends[tables.sizes == 3]  # a parabola: the two end slopes average to the chord
        inward[three], right[:, three] = 1.0, 2 * right[:, three]
        at = ends[tables.sizes > 3]
        near = at if step == 1 else at - 1
        a, b = n[near], n[near + step]
        middle[at], inward[at] = b, a + b
        weighted = (3 * a + 2 * b) * b * chords[:, near] + a * a * chords[:, near + step]
        right[:, at] = ratio(weighted, a + b)
    band = np.array([np.roll(upper, 1), middle, np.roll(lower, -1)])
    slopes: Floats = solve_banded((1, 1), band, right.T, check_finite=False).T
    return slopes
