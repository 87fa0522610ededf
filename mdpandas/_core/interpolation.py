"""Tabulated forces filled in between ages, for many tables at once.

Each row gets a polynomial in Bernstein form. It lies within the range of its control points, so
it is never negative if they are not. In a table's last row the force stays level.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import comb

import numpy as np

from .arrays import Floats, ratio
from .segments import Segments

_POINTS = {"pchip": 4, "spline": 4, "linear": 2, "log": 2, "constant": 1}
INTERPOLATIONS = tuple(_POINTS)


def bernstein(nodes: Floats, size: int) -> Floats:
    """The weight of ``size`` control points at fractions ``nodes`` of a row: (node, point)."""
    return _bernstein(nodes.tobytes(), size)


@lru_cache(maxsize=16)
def _bernstein(nodes: bytes, size: int) -> Floats:
    k, u = np.arange(size), np.frombuffer(nodes)[:, None]
    weights: Floats = [comb(size - 1, j) for j in range(size)] * u**k * (1 - u) ** k[::-1]
    return weights


def control_points(forces: Sequence[Floats], n: Floats, tables: Segments, method: str) -> Floats:
    """Control points (cause, point, row) through each cause's ``forces``.

    ``"log"`` gets the two ends, as ``"linear"`` does.
    """
    points = np.empty((_POINTS[method], len(forces), len(n)))
    start, end = points[0], points[-1]
    for out, force in zip(start, forces, strict=True):
        out[:] = force
    if len(points) > 1:
        end.ravel()[:-1] = start.ravel()[1:]
        end[:, tables.last] = start[:, tables.last]
    if len(points) == 4:
        _inner_points(points, n, tables, method)
    return points.swapaxes(0, 1)


def _inner_points(points: Floats, n: Floats, tables: Segments, method: str) -> None:
    """Set a cubic's inner control points a third of the way along its slope at each end."""
    start, leaving, arriving, end = points
    chords = end - start
    chords *= 1 / n
    slopes = (_pchip_slopes if method == "pchip" else _spline_slopes)(chords, n, tables)
    np.multiply(slopes, n / 3, out=leaving)
    leaving += start
    slopes.ravel()[:-1] = slopes.ravel()[1:]
    np.multiply(slopes, -n / 3, out=arriving)
    arriving += end
    points[1:3, :, tables.last] = start[:, tables.last]
    if method == "spline":  # PCHIP's stay between the ends
        np.maximum(points, 0.0, out=points)


def _pchip_slopes(chords: Floats, n: Floats, tables: Segments) -> Floats:
    """Fritsch and Butland's shape-preserving slopes, with Moler's ends, as scipy has them.

    Each is a weighted harmonic mean of the chords on its two sides, or 0 if they differ in sign.
    """
    slopes, before = np.empty_like(chords), np.roll(chords, 1)
    share = 0.5 if n.min() == n.max() else (1 + n / (n + np.roll(n, 1))) / 3
    with np.errstate(over="ignore", invalid="ignore"):
        np.multiply(before, chords, out=slopes).clip(0.0, np.finfo(float).max, out=slopes)
        before *= 1 - share
        before += share * chords
        before += np.finfo(float).tiny  # for 0 / 0
        slopes /= before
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
    return np.ascontiguousarray(solve_banded((1, 1), band, right.T, check_finite=False).T)
