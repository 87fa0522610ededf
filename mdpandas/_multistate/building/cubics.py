"""Each force within a row, as the cubic that the table stores.

A cubic is kept as its four Bernstein control points. The first and last are the force at the row's
two ends, and the force lies within their range, so it is never negative if they are not.
"""

from math import comb

import numpy as np

from mdpandas._numerics.arrays import Bools, Floats, gauss, ratio
from mdpandas._numerics.interpolation import bernstein
from mdpandas._rates.forces import Sample

from .intensities import POWERS, Intensities

POINTS = 4
_STRAY = 0.01
"""The share of a force by which its cubic may stray from it without a warning."""

FIT_NODES, _WEIGHTS = gauss(6)
"""The fractions of a row at which `fit` takes the forces."""
_FIT = np.linalg.pinv(bernstein(FIT_NODES, POINTS) * _WEIGHTS[:, None] ** 0.5) * _WEIGHTS**0.5
_OF_POWERS = _FIT @ np.vander(FIT_NODES, POWERS, increasing=True)
"""The cubic that `fit` gives for each power of u. Up to u³ it is exact."""
_OF_POWERS[:, :POINTS] = [[comb(j, k) / comb(3, k) for k in range(POINTS)] for j in range(POINTS)]
_CLOSE_SERIES = 1e-10
"""A series that strays no more than this from a force may stand in for it."""


def fit(forces: Floats) -> Floats:
    """The least-squares cubics (transition, point, row) through forces at `FIT_NODES`.

    Negative control points are raised to 0, and the others scaled down to keep the integral.
    """
    first = forces[:, :1]
    return _without_negatives(first + _FIT @ (forces - first))  # so that a constant stays exact


def _without_negatives(points: Floats) -> Floats:
    if points.min() < 0:
        raised = np.maximum(points, 0.0)
        kept = ratio(points.sum(axis=1), raised.sum(axis=1))
        points = raised * np.maximum(kept, 0.0)[:, None]
    return points


def of(sample: Sample) -> Floats:
    """The cubics for forces sampled at `FIT_NODES`: their own, if they are cubics already."""
    if sample.basis is not None and sample.points.shape[1] == POINTS:
        return sample.points.copy()
    return fit(sample.values())


def following(intensities: Intensities) -> Floats:
    """The cubics for ``intensities``: their own, if they are cubics already."""
    coefficients = intensities.coefficients
    points = _without_negatives(_OF_POWERS[:, : coefficients.shape[1]] @ coefficients)
    if len(rows := np.flatnonzero(~(intensities.error <= _CLOSE_SERIES))):
        points[:, :, rows] = fit(intensities.at(rows, np.zeros(len(rows)), FIT_NODES))
    return points


def stray(points: Floats, forces: Floats) -> Floats:
    """The most (transition, row) by which the fitted cubics differ from the ``forces``."""
    error: Floats = np.abs(bernstein(FIT_NODES, POINTS) @ points - forces).max(axis=1)
    return error


def misses(points: Floats, forces: Floats, width: Floats) -> Bools:
    """Where (transition, row) the fitted cubics stray noticeably from the ``forces``."""
    error = stray(points, forces)
    return np.asarray((error > _STRAY * forces.max(axis=1)) & (error * width > _STRAY**2))


def level(forces: Floats) -> Floats:
    """Constant ``forces`` (transition, row) as cubics."""
    return np.repeat(forces[:, None], POINTS, axis=1)
