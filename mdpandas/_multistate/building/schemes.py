"""Waters and Wilkie's three schemes (1987, equations 9A to 9C) in matrix form."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from mdpandas._multistate.matrices import identity, invert_dominant, product
from mdpandas._multistate.passage import Passage
from mdpandas._numerics.arrays import Floats, Ints


class Field(NamedTuple):
    """Kolmogorov's equation ``P' = P @ generator`` at some nodes, per year.

    ``generator`` is (from, to, node, row). ``forces`` is (transition, node, row), for the
    transitions whose moves are counted, and ``origin`` says which state each one leaves.
    """

    generator: Floats
    forces: Floats
    origin: Ints


FieldAt: TypeAlias = Callable[[Ints, Floats, Floats], Field]
"""Takes ``rows, start, nodes``, for fractions ``start[None] + nodes[:, None]`` of those rows."""


def scheme_nodes(scheme: str, steps: int) -> Floats:
    """The fractions of a stretch at which a scheme needs the forces."""
    return (np.arange(steps) + 0.5) / steps if scheme == "B" else np.arange(steps + 1) / steps


def march(field: Field, h: Floats, scheme: str) -> Passage:
    """Steps of length ``h`` (row,) through a ``field`` sampled at `scheme_nodes`."""
    if scheme == "A":
        return _trapezium(field, h)
    if scheme == "C":
        field = Field(_averaged(field.generator), _averaged(field.forces), field.origin)
    size, _, _, rows = field.generator.shape
    middles, p = _solve_steps(identity(size, rows), field.generator, h)
    return _integrated(p, middles, field, h)


def _trapezium(field: Field, h: Floats) -> Passage:
    """Scheme A: ``P(t + h) (I - h/2 Q(t + h)) = P(t) (I + h/2 Q(t))``."""
    q, size, half = field.generator, len(field.generator), h / 2
    later, _ = _solve_steps(identity(size) + q[:, :, 0] * half, q[:, :, 1:], h)
    p = later[-1].copy()
    later[-1] /= 2
    passage = _integrated(p, later, Field(q, field.forces[:, 1:], field.origin), h)
    # The first node's terms, where each life is still in its own state.
    for t, origin in enumerate(field.origin):
        passage.moves[origin, t] += field.forces[t, 0] * half
    np.einsum("iir->ir", passage.years)[:] += half
    # Moves whose density is a straight line in each step make the probabilities parabolas.
    passage.years[:] += (q[:, :, 0] - product(p, q[:, :, -1])) * (h * h / 12)
    return passage


def _solve_steps(carried: Floats, generator: Floats, h: Floats) -> tuple[Floats, Floats]:
    """At each node, ``X = carried (I - h/2 Q)⁻¹``; then ``carried`` becomes ``X (I + h/2 Q)``.

    That product equals ``2 X - carried``. Returns X (node, from, to, row) and the last carried.
    """
    size, _, nodes, rows = generator.shape
    implicit = generator * (-h / 2)
    for k in range(size):
        implicit[k, k] += 1.0
    inverse = invert_dominant(implicit)
    solved = np.empty((nodes, size, size, rows))
    for node, x in enumerate(solved):
        np.einsum("ijr,jkr->ikr", carried, inverse[:, :, node], out=x)
        np.subtract(x, carried, out=carried)
        carried += x
    return solved, carried


def _integrated(p: Floats, occupancy: Floats, field: Field, h: Floats) -> Passage:
    """Years and moves, as ``h`` times sums over ``occupancy`` (node, from, to, row)."""
    size = len(p)
    passage = Passage(np.empty((size, 2 * size + len(field.origin), len(h))))
    passage.p[:] = p
    occupancy.sum(axis=0, out=passage.years)
    for t, origin in enumerate(field.origin):
        np.einsum("nir,nr->ir", occupancy[:, :, origin], field.forces[t], out=passage.moves[:, t])
    passage.sums[:] *= h
    return passage


def _averaged(values: Floats) -> Floats:
    return (values[..., :-1, :] + values[..., 1:, :]) / 2
