"""Kolmogorov's equations for decrements solved to a tolerance, over a block of rows.

Survival is ``exp(-∫μ)`` and exits are ``∫ survival × μ``, both by Lobatto quadrature. Rows whose
estimated error is too large are halved, all together, until each part is good enough.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from mdpandas._inputs.errors import show
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.skipping import refuse
from mdpandas._numerics.arrays import Bools, Floats, Ints, ratio, thin_product
from mdpandas._rates.forces import Forces

from .flow import Flow

_MOST_PARTS = 50_000
_NODES = 9
_MOST_HAZARD = 2.0
_LONGEST_UNSEEN = 1.0
"""Years that one sample of a function may span, so that it cannot step over a whole age."""
_MARGIN = 256
"""A part's share of the tolerance, since the errors of many parts add up down a table."""
_QUADRATURE_ROUNDING = 1e-14
"""The error, for each unit of hazard, that rounding alone leaves in the sums."""


class _Quadrature(NamedTuple):
    nodes: Floats
    running: Floats
    """(node, node): values at the nodes to their integrals from 0 up to each node."""
    weights: Floats
    """(2, node): for the integral over the whole part, and for its moment."""
    roughness: Floats
    """(2, node): values to their two highest Legendre coefficients."""


def solve(forces: Forces, span: Floats, tol: float, grid: Grid, places: Ints) -> Flow:
    """The flow through rows of width ``span``, with probabilities good to ``tol``.

    The rows have these ``places`` in ``grid``.
    """
    allowed = tol / _MARGIN
    first, good = _attempt(forces, span, 0.0, 1.0, allowed)
    if good.all():
        return first
    rows = np.flatnonzero(~good)
    flow = first
    flow.p[rows], flow.q[:, rows], flow.moment[:, rows] = 1.0, 0.0, 0.0
    pending = [(0.5, 0.5, rows), (0.0, 0.5, rows)]  # a stack, so parts are taken left to right
    for _ in range(_MOST_PARTS):
        start, length, rows = pending.pop()
        part, good = _attempt(forces.take(rows), span[rows], start, length, allowed)
        lives_left = flow.p[rows] >= allowed * _QUADRATURE_ROUNDING  # false after an overflow too
        good |= ~lives_left | (start + length / 4 == start)
        flow.extend(part.take(np.flatnonzero(good)), rows[good])
        if not good.all():
            half = length / 2
            pending += [(start + half, half, rows[~good]), (start, half, rows[~good])]
        if not pending:
            return flow
    refuse(
        grid,
        places[rows],
        lambda row: (
            f"The forces in the row for {grid.where(row)} are too rough to solve to "
            f"tol={show(tol)} in {_MOST_PARTS:,} parts. Check that each function is piecewise "
            "smooth, or pass a larger tol= or a step h=."
        ),
    )
    return flow


def _attempt(
    forces: Forces, n: Floats, start: float, length: float, allowed: float
) -> tuple[Flow, Bools]:
    """The flow over one part of each row, and where it is good enough."""
    rule, width = _lobatto(), n * length
    sample = forces.sample(start + length * rule.nodes)
    with np.errstate(over="ignore", invalid="ignore"):
        exponent = thin_product(rule.running, sample.total(-width))
        hazard = -exponent[-1]
        survival = np.exp(np.minimum(exponent, 0.0, out=exponent), out=exponent)
        q, moment = sample.integrate(rule.weights, survival)
        found, leaving = q.sum(axis=0), -np.expm1(-hazard)
        error = np.abs(found * width - leaving)
        good = hazard <= _MOST_HAZARD
        if sample.basis is None:  # no polynomial, so the integral of the forces is in doubt too
            error += np.abs(rule.roughness @ sample.points).sum(axis=(0, 1)) * width
            good &= width <= _LONGEST_UNSEEN * (1 + 1e-9)
        good &= error <= allowed + _QUADRATURE_ROUNDING * hazard
        scale = ratio(leaving, found)
    q, moment = q * scale, moment * scale
    return Flow(survival[-1], q, moment if length == 1 else start * q + length * moment), good


@cache
def _lobatto() -> _Quadrature:
    """The rule on 0 to 1. It reads both ends, so it sees a jump anywhere between them."""
    from numpy.polynomial import legendre

    inner = legendre.Legendre.basis(_NODES - 1).deriv().roots()
    x = np.concatenate([[-1.0], inner.real, [1.0]])
    coefficients = np.linalg.inv(legendre.legvander(x, _NODES - 1))
    running = legendre.legvander(x, _NODES) @ legendre.legint(coefficients, lbnd=-1) / 2
    running[0] = 0.0
    nodes = (x + 1) / 2
    return _Quadrature(
        nodes, running, np.array([running[-1], running[-1] * nodes]), coefficients[-2:]
    )
