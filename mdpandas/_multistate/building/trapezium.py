"""Waters and Wilkie's recursion (1987, equations 9A to 9C) in matrix form.

Each step solves P(t + h) (I − h/2 Q₁) = P(t) (I + h/2 Q₀). In scheme A, Q₀ and Q₁ are the intensity
matrices at the step's two ends. In B both are that at its middle, and in C the mean of its ends.
"""

import numpy as np

from mdpandas._multistate.matrices import ROWS_ABREAST
from mdpandas._multistate.model import StateSpace
from mdpandas._multistate.transition_matrices import TransitionMatrices
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.compilation import formula, kernel, run


def scheme_nodes(scheme: str, steps: int) -> Floats:
    """The fractions of a stretch at which a scheme needs the forces."""
    return (np.arange(steps) + 0.5) / steps if scheme == "B" else np.arange(steps + 1) / steps


def march(model: StateSpace, forces: Floats, h: Floats, scheme: str) -> TransitionMatrices:
    """Steps of length ``h`` (row,), at ``forces`` (transition, node, row) from `scheme_nodes`."""
    if scheme == "C":
        forces = (forces[:, :-1] + forces[:, 1:]) / 2
    transitions, nodes, rows = forces.shape
    out = np.empty((model.living, 2 * model.living + transitions, rows))
    steps = rows * nodes * model.living * (2 * transitions + model.living * (model.living + 2))
    run(_recursion, rows, steps)(
        np.ascontiguousarray(forces), h, int(scheme == "A"), model.origin, model.target, out
    )
    return TransitionMatrices(out)


@kernel
def _recursion(
    first: int,
    last: int,
    forces: Floats,
    h: Floats,
    at_ends: int,
    origin: Ints,
    target: Ints,
    out: Floats,
) -> None:
    """Take some rows abreast through their steps. ``at_ends`` is 1 for scheme A, or else 0."""
    living, columns, _ = out.shape
    sums = np.empty((living, columns, ROWS_ABREAST))
    before, midway = (
        np.empty((living, living, ROWS_ABREAST)),
        np.empty((living, living, ROWS_ABREAST)),
    )
    implicit, hazards = np.empty(before.shape), np.empty((len(origin), ROWS_ABREAST))
    for low in range(first, last, ROWS_ABREAST):
        rows, step = min(ROWS_ABREAST, last - low), h[low:]
        _set_to_identity(sums, rows)
        for node in range(forces.shape[1] - at_ends):
            _copy(sums, before, rows)
            _over_half_a_step(forces, node, low, step, rows, hazards)
            _count_moves(sums, hazards, origin, rows)
            _explicit_half(before, hazards, origin, target, rows, midway)
            _over_half_a_step(forces, node + at_ends, low, step, rows, hazards)
            _copy(midway, sums, rows)
            _implicit_matrix(hazards, origin, target, rows, implicit)
            _divide(sums, implicit, rows)
            _count_moves(sums, hazards, origin, rows)
            _count_years(sums, before, midway, step, at_ends, rows)
        for i in range(living):
            for column in range(columns):
                kept = out[i, column, low:]
                for r in range(rows):
                    kept[r] = sums[i, column, r]


@formula
def _over_half_a_step(
    forces: Floats, node: int, low: int, h: Floats, rows: int, hazards: Floats
) -> None:
    """``hazards`` = μ h/2."""
    for t in range(len(hazards)):
        force = forces[t, node, low:]
        for r in range(rows):
            hazards[t, r] = force[r] * h[r] / 2


@formula
def _explicit_half(
    p: Floats, hazards: Floats, origin: Ints, target: Ints, rows: int, midway: Floats
) -> None:
    """``midway`` = P (I + h/2 Q)."""
    _copy(p, midway, rows)
    for i in range(len(p)):
        for t in range(len(origin)):
            source, destination = origin[t], target[t]
            for r in range(rows):
                midway[i, source, r] -= p[i, source, r] * hazards[t, r]
            if destination < len(p):
                for r in range(rows):
                    midway[i, destination, r] += p[i, source, r] * hazards[t, r]


@formula
def _implicit_matrix(hazards: Floats, origin: Ints, target: Ints, rows: int, m: Floats) -> None:
    """``m`` = I − h/2 Q."""
    _set_to_identity(m, rows)
    for t in range(len(origin)):
        source, destination = origin[t], target[t]
        for r in range(rows):
            m[source, source, r] += hazards[t, r]
        if destination < len(m):
            for r in range(rows):
                m[source, destination, r] -= hazards[t, r]


@formula
def _divide(p: Floats, m: Floats, rows: int) -> None:
    """Replace P by P M⁻¹, and spoil M.

    Gauss and Jordan's steps on the columns of M make it I, and the same steps make P the answer.
    The diagonal of M is dominant, so it needs no pivoting.
    """
    living = len(m)
    for k in range(living):
        for r in range(rows):
            m[k, k, r] = 1 / m[k, k, r]
        for j in range(living):
            if j != k:
                _eliminate(m, k + 1, m, k, j, rows)
                _eliminate(p, 0, m, k, j, rows)
        for i in range(living):
            for r in range(rows):
                p[i, k, r] *= m[k, k, r]
        for i in range(k + 1, living):
            for r in range(rows):
                m[i, k, r] *= m[k, k, r]


@formula
def _eliminate(a: Floats, first: int, m: Floats, k: int, j: int, rows: int) -> None:
    """Take from column j of ``a`` the multiple of column k that clears M[k, j]."""
    for i in range(first, len(m)):
        for r in range(rows):
            a[i, j, r] -= a[i, k, r] * m[k, k, r] * m[k, j, r]


@formula
def _count_moves(sums: Floats, hazards: Floats, origin: Ints, rows: int) -> None:
    """Add P μ h/2 to the moves."""
    living = len(sums)
    for i in range(living):
        for t in range(len(origin)):
            p, moves = sums[i, origin[t]], sums[i, 2 * living + t]
            for r in range(rows):
                moves[r] += p[r] * hazards[t, r]


@formula
def _count_years(
    sums: Floats, before: Floats, midway: Floats, h: Floats, at_ends: int, rows: int
) -> None:
    """Add the step's integral of P to the years.

    In scheme A the moves' density is a straight line, so P is a parabola, whose middle control
    point is ``midway``. In the others P itself is a straight line.
    """
    living = len(sums)
    for i in range(living):
        for j in range(living):
            after, years = sums[i, j], sums[i, living + j]
            for r in range(rows):
                points = before[i, j, r] + at_ends * midway[i, j, r] + after[r]
                years[r] += h[r] * points * (1 / 3 if at_ends else 1 / 2)


@formula
def _set_to_identity(matrix: Floats, rows: int) -> None:
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            for r in range(rows):
                matrix[i, j, r] = 1.0 if i == j else 0.0


@formula
def _copy(source: Floats, destination: Floats, rows: int) -> None:
    """Copy the square matrices that each begins with."""
    for i in range(len(source)):
        for j in range(len(source)):
            for r in range(rows):
                destination[i, j, r] = source[i, j, r]
