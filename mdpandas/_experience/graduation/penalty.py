"""The differences whose squares measure roughness, for rows that may be unevenly spaced."""

import math

import numpy as np

from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.segments import Segments


def difference_weights(x: Floats, runs: Segments, order: int) -> Floats:
    """The weights (order + 1, row) of the difference that starts at each row; 0 past a run's end.

    They are Newton's divided differences at the points ``x``, in units of the run's mean spacing,
    and each counts for the distance that it spans. At even points they are 1, −2, 1 for order 2.
    """
    spacing = (x[runs.last] - x[runs.first]) / np.maximum(runs.sizes - 1, 1)
    starts = np.flatnonzero(runs.positions() < np.repeat(runs.sizes - order, runs.sizes))
    points = x[starts + np.arange(order + 1)[:, None]]
    points = (points - points[0]) / np.repeat(spacing, runs.sizes)[starts]
    weights = np.zeros((order + 1, len(x)))
    for j in range(order + 1):
        gaps = np.delete(points[j] - points, j, axis=0)
        weights[j, starts] = math.factorial(order) / gaps.prod(axis=0) * np.sqrt(points[-1] / order)
    return weights


def difference_matrix(x: Floats, order: int) -> Floats:
    """The matrix D of one run's differences, with a row for each."""
    weights = difference_weights(x, Segments(np.array([0, len(x)])), order)
    starts = np.arange(max(len(x) - order, 0))
    matrix = np.zeros((len(starts), len(x)))
    for j in range(order + 1):
        matrix[starts, starts + j] = weights[j, starts]
    return matrix
