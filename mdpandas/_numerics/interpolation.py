"""Tabulated forces filled in between ages, for many tables at once.

Each row gets a polynomial in Bernstein form. It lies within the range of its control points, so
it is never negative if they are not. In a table's last row the force stays level.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import comb

import numpy as np

from .arrays import Floats, Ints, ratio, read_only
from .compilation import formula, kernel, run
from .segments import Segments

_CUBIC = 4
_POINTS = {"pchip": _CUBIC, "spline": _CUBIC, "linear": 2, "log": 2, "constant": 1}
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
    points = np.empty((len(forces), _POINTS[method], len(n)))
    for own, force in zip(points, forces, strict=True):
        own[0] = force
    start, n = points[:, 0], read_only(n)
    if method == "pchip":
        run(_pchip_slopes, len(tables), points.size)(tables.bounds, n, points)
    elif method != "constant":
        points[:, -1, :-1] = start[:, 1:]
        points[:, -1, tables.last] = start[:, tables.last]
    if method == "spline" and len(forces):
        points[:, 1] = _spline_slopes((points[:, -1] - start) / n, n, tables)
    if _POINTS[method] == _CUBIC:
        run(_hermite_cubics, len(tables), points.size)(tables.bounds, n, points)
    return points


def as_cubics(points: Floats) -> Floats:
    """The same polynomials, each with four control points."""
    size = points.shape[1]
    if size == 1:
        return points.repeat(_CUBIC, axis=1)
    return points if size == _CUBIC else bernstein(np.linspace(0.0, 1.0, _CUBIC), size) @ points


@kernel
def _pchip_slopes(first: int, last: int, bounds: Ints, n: Floats, points: Floats) -> None:
    """Put Fritsch and Butland's slopes, with Moler's ends, in the place of the second points.

    The chords, from each row's force to the next, are kept meanwhile in the place of the third.
    """
    rows = slice(bounds[first], bounds[last])
    for cause in range(len(points)):
        force, slope, chord = points[cause, 0], points[cause, 1], points[cause, 2]
        _inner_slopes(n[rows], force[rows], chord[rows], slope[rows])
        for table in range(first, last):
            top, bottom = bounds[table], bounds[table + 1] - 1
            if bottom - top > 1:
                slope[top] = _end_slope(chord, n, top, top + 1)
                slope[bottom] = _end_slope(chord, n, bottom - 1, bottom - 2)
            elif bottom > top:
                slope[top] = slope[bottom] = chord[top]


@formula
def _inner_slopes(n: Floats, force: Floats, chord: Floats, slope: Floats) -> None:
    """A weighted harmonic mean of the chords on the two sides, or 0 if they differ in sign."""
    for row in range(len(n) - 1):
        chord[row] = (force[row + 1] - force[row]) / n[row]
    for row in range(len(n) - 2):
        before, after = chord[row], chord[row + 1]
        early, late = n[row] + 2 * n[row + 1], 2 * n[row] + n[row + 1]
        mean = (early + late) / (early / before + late / after)
        monotone = ((before > 0) & (after > 0)) | ((before < 0) & (after < 0))
        slope[row + 1] = mean if monotone else 0.0


@formula
def _end_slope(chord: Floats, n: Floats, near: int, far: int) -> float:
    """The slope of the parabola over a table's two outermost rows, kept monotone."""
    parabola: float = chord[near] + (chord[near] - chord[far]) * (n[near] / (n[near] + n[far]))
    steepest: float = 3 * chord[near]
    return min(max(parabola, min(steepest, 0.0)), max(steepest, 0.0))


@kernel
def _hermite_cubics(first: int, last: int, bounds: Ints, n: Floats, points: Floats) -> None:
    """Turn each row's force and slope, the first two points, into its cubic's four points.

    The inner two lie a third of the way along the slope at each end, but never below 0.
    """
    rows = slice(bounds[first], bounds[last])
    width = n[rows]
    for cause in range(len(points)):
        start, slope = points[cause, 0, rows], points[cause, 1, rows]
        arriving, end = points[cause, 2, rows], points[cause, 3, rows]
        for row in range(len(width) - 1):
            end[row] = start[row + 1]
            arriving[row] = max(start[row + 1] - slope[row + 1] * width[row] * (1 / 3), 0.0)
        for row in range(len(width) - 1):
            slope[row] = max(start[row] + slope[row] * width[row] * (1 / 3), 0.0)
        for table in range(first, last):
            row = bounds[table + 1] - 1 - bounds[first]
            slope[row] = arriving[row] = end[row] = start[row]


def _spline_slopes(chords: Floats, n: Floats, tables: Segments) -> Floats:
    """The not-a-knot cubic spline's slopes, from one tridiagonal system for all the tables."""
    from scipy.linalg import solve_banded  # slow to import

    before = np.roll(n, 1)
    lower, middle, upper = n.copy(), 2 * (before + n), before.copy()
    right = 3 * (n * np.roll(chords, 1, axis=1) + before * chords)
    right[:, tables.first] = chords[:, tables.first]
    right[:, tables.last] = chords[:, np.maximum(tables.last - 1, tables.first)]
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
