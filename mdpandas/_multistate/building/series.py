"""Kolmogorov's forward equation through a stretch of time, as one power series.

With u the fraction of the stretch that has passed, let the intensity of each transition be a
polynomial, μ(u) = Σ c_d uᵈ, and write P(u) = Σ A_k uᵏ. The equation P′ = P Q says that lives flow
along a transition from j at the rate P_ij(u) μ(u). Equating the powers of u gives each A_k from
those before it, and the years and the moves are the integrals of P and of the flows.

This is the recurrence of `kolmogorov`, which follows one life at a time to its own dates. Building
needs only the ends of many rows, and takes them abreast, which is ten times as fast.
"""

import numpy as np

from mdpandas._multistate.matrices import ROWS_ABREAST
from mdpandas._multistate.model import StateSpace
from mdpandas._multistate.transition_matrices import TransitionMatrices
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.compilation import formula, kernel, run

_MOST_HAZARD = 2.5
"""In one series. Its terms then stay under e⁵, so that they cancel with little loss."""
_MOST_TERMS = 120
"""More than any series within `_MOST_HAZARD` takes."""
_USUAL_TERMS = 14
_NEGLIGIBLE_TERM = 1e-14
"""Added up over all the stretches that are abreast."""


def is_mild(model: StateSpace, coefficients: Floats, width: Floats) -> Bools:
    """Which stretches one series can cross."""
    mild = np.empty(len(width), bool)
    run(_within_reach, len(width), coefficients.size)(
        np.ascontiguousarray(coefficients), np.array(width), model.origin, mild
    )
    return mild


def sum_series(model: StateSpace, coefficients: Floats, width: Floats) -> TransitionMatrices:
    """The matrices over mild stretches, from the intensities' c as (transition, power, stretch)."""
    transitions, powers, stretches = coefficients.shape
    out = np.empty((model.living, 2 * model.living + transitions, stretches))
    steps = stretches * _USUAL_TERMS * model.living * transitions * (powers + 4) / 2
    run(_forward_equation, stretches, steps)(
        np.ascontiguousarray(coefficients), np.array(width), model.origin, model.target, out
    )
    return TransitionMatrices(out)


@kernel
def _within_reach(
    first: int, last: int, coefficients: Floats, width: Floats, origin: Ints, mild: Bools
) -> None:
    """The hazard out of a state is at most the width times Σ |c_d| ∫ uᵈ du."""
    hazard = np.zeros((origin.max() + 1, last - first))
    for t in range(len(origin)):
        for d in range(coefficients.shape[1]):
            total, c, integral = hazard[origin[t]], coefficients[t, d, first:last], 1 / (d + 1)
            for r in range(len(c)):
                total[r] += abs(c[r]) * integral
    for row in range(first, last):
        mild[row] = True
        for state in range(len(hazard)):
            mild[row] &= hazard[state, row - first] * width[row] <= _MOST_HAZARD


@kernel
def _forward_equation(
    first: int,
    last: int,
    coefficients: Floats,
    width: Floats,
    origin: Ints,
    target: Ints,
    out: Floats,
) -> None:
    """Sum the series for each state at the start, and for some stretches abreast."""
    transitions, powers, _ = coefficients.shape
    living = len(out)
    c, largest = np.empty((transitions, powers, ROWS_ABREAST)), np.empty((transitions, powers))
    terms, sizes = np.empty((_MOST_TERMS + 1, living, ROWS_ABREAST)), np.empty(_MOST_TERMS + 1)
    flow, sums = np.empty(ROWS_ABREAST), np.empty((out.shape[1], ROWS_ABREAST))
    for low in range(first, last, ROWS_ABREAST):
        rows = min(ROWS_ABREAST, last - low)
        _per_stretch(coefficients, width, low, rows, c, largest)
        for state in range(living):
            _series(state, c, largest, origin, target, rows, terms, sizes, flow, sums)
            for column in range(len(sums)):
                in_years = living <= column < 2 * living
                kept, years = out[state, column, low:], width[low:]
                for r in range(rows):
                    kept[r] = sums[column, r] * (years[r] if in_years else 1.0)


@formula
def _per_stretch(
    coefficients: Floats, width: Floats, low: int, rows: int, c: Floats, largest: Floats
) -> None:
    """Set ``c`` to the coefficients for a whole stretch, not a year, and bound each one."""
    years = width[low:]
    for t in range(len(c)):
        for d in range(c.shape[1]):
            yearly, size = coefficients[t, d, low:], 0.0
            for r in range(rows):
                c[t, d, r] = yearly[r] * years[r]
                size += abs(c[t, d, r])
            largest[t, d] = min(size, _MOST_HAZARD * (d + 1))


@formula
def _series(
    state: int,
    c: Floats,
    largest: Floats,
    origin: Ints,
    target: Ints,
    rows: int,
    terms: Floats,
    sizes: Floats,
    flow: Floats,
    sums: Floats,
) -> None:
    """Set ``sums`` to the probabilities, the shares of the time and the moves from ``state``."""
    living, powers = terms.shape[1], c.shape[1]
    p, time, moves = sums[:living], sums[living : 2 * living], sums[2 * living :]
    _clear(sums, rows)
    _clear(terms[0], rows)
    for r in range(rows):
        terms[0, state, r] = p[state, r] = 1.0
    sizes[0] = 1.0
    for k in range(_MOST_TERMS):
        term, following, integral = terms[k], terms[k + 1], 1 / (k + 1)  # ∫ uᵏ du
        _clear(following, rows)
        for t in range(len(origin)):
            source, destination = origin[t], target[t]
            _flow(terms, sizes, k, source, c[t], largest[t], rows, flow)
            for r in range(rows):
                moves[t, r] += flow[r] * integral
                following[source, r] -= flow[r] * integral
            if destination < living:
                for r in range(rows):
                    following[destination, r] += flow[r] * integral
        size = 0.0
        for j in range(living):
            for r in range(rows):
                time[j, r] += term[j, r] * integral
                p[j, r] += following[j, r]
                size += abs(following[j, r])
        sizes[k + 1] = size
        if k + 1 >= powers and _still_to_come(largest, sizes, k + 1) < _NEGLIGIBLE_TERM:
            break


@formula
def _flow(
    terms: Floats,
    sizes: Floats,
    k: int,
    j: int,
    c: Floats,
    largest: Floats,
    rows: int,
    flow: Floats,
) -> None:
    """The coefficient of uᵏ in P_j(u) μ(u): the sum of A_(k−d) c_d over the powers d."""
    for r in range(rows):
        flow[r] = terms[k, j, r] * c[0, r]
    for d in range(1, min(k + 1, len(c))):
        if d == k or sizes[k - d] * largest[d] > _NEGLIGIBLE_TERM:
            for r in range(rows):
                flow[r] += terms[k - d, j, r] * c[d, r]


@formula
def _still_to_come(largest: Floats, sizes: Floats, k: int) -> float:
    """About the most that the terms up to ``k``, of these ``sizes``, can add to later ones."""
    bound = recent = 0.0
    for d in range(largest.shape[1]):
        recent += sizes[k - d]
        for t in range(len(largest)):
            bound += largest[t, d] * recent
    return float(sizes[k] + bound) / (k + 1)


@formula
def _clear(matrix: Floats, rows: int) -> None:
    for j in range(len(matrix)):
        for r in range(rows):
            matrix[j, r] = 0.0
