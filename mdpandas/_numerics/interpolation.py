"""Tabulated forces filled in between ages, for many tables at once.

Each row gets a polynomial in Bernstein form. It lies within the range of its control points, so
it is never negative if they are not. In a table's last row the force stays level.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import comb

import numpy as np

from .arrays import Floats, Ints, ratio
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
    rises, slopes = np.subtract(end, start, out=arriving), leaving  # their room is free till then
    if method == "pchip":
        _pchip_slopes(rises, n, tables, out=slopes)
    else:
        slopes[:] = _spline_slopes(rises / n, n, tables)
    third = n / 3
    np.multiply(slopes[:, 1:], third[:-1], out=arriving[:, :-1])
    arriving[:, tables.last] = slopes[:, tables.last] = 0.0
    np.subtract(end, arriving, out=arriving)
    leaving *= third
    leaving += start
    if method == "spline":  # PCHIP's stay between the ends
        np.maximum(points, 0.0, out=points)


def _pchip_slopes(rises: Floats, n: Floats, tables: Segments, out: Floats) -> None:
    """Fritsch and Butland's shape-preserving slopes, with Moler's ends, as scipy has them.

    Each is a weighted harmonic mean of the chords on its two sides, or 0 if they differ in sign.
    ``rises`` is overwritten.
    """
    ends, at_ends = _end_slopes(rises, n, tables)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        runs = np.divide(n, rises, out=rises).ravel()  # infinite where level, for a slope of 0
        if n.min() == n.max():
            inner = np.add(runs[:-1], runs[1:], out=out.ravel()[1:])
            np.divide(2.0, inner, out=inner)
        else:
            share = (1 + n[1:] / (n[1:] + n[:-1])) / 3
            out[:, 1:] = 1 / (share * rises[:, :-1] + (1 - share) * rises[:, 1:])
    falling = runs < 0
    np.copyto(out.ravel()[1:], 0.0, where=falling[:-1] != falling[1:])
    out[:, ends] = at_ends


def _end_slopes(rises: Floats, n: Floats, tables: Segments) -> tuple[Ints, Floats]:
    """Each table's first and last rows, and the slopes there: a parabola's, kept monotone."""
    first, last, long = tables.first, tables.last, tables.sizes > 2
    near = np.concatenate([first, np.maximum(last - 1, first)])
    far = near + np.concatenate([long, -1 * long])
    chord, beyond = rises.take(near, axis=1) / n[near], rises.take(far, axis=1) / n[far]
    parabola = chord + (chord - beyond) * (n[near] / (n[near] + n[far]))
    steepest = 3 * chord
    slopes = np.minimum(np.maximum(parabola, np.minimum(steepest, 0)), np.maximum(steepest, 0))
    return np.concatenate([first, last]), slopes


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
