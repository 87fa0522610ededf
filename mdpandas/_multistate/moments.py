"""The first two moments of what is paid within each step, given the states at its two ends."""

from typing import NamedTuple

import numpy as np

from mdpandas._decrement.fractional_ages import decay_integral
from mdpandas._multistate.building.schemes import Field
from mdpandas._multistate.building.solver import Equation, require_solvable, solve
from mdpandas._numerics.arrays import Floats, Ints, gauss, ratio

from .building import cubics
from .matrices import identity, product
from .model import Model
from .parts import Parts
from .timeline import Timeline

_NODES, _WEIGHTS = (column[:, None] for column in gauss(24))
_ENDS = np.array([[0.0], [1.0]])
_FADED = 36.0  # exp(-36) is the spacing of floats at 1
_IMPOSSIBLE = 1e-14


class Moments(NamedTuple):
    """The probability ``p`` of each pair of states at a step's ends, and the ``mean`` paid then.

    Both are (from, to, step). ``spread`` (from, step) is the variance left about those means.
    """

    p: Floats
    mean: Floats
    spread: Floats


def step_moments(steps: Timeline) -> Moments:
    """The moments of each step's payments, those at its start included."""
    interior, parts = steps.spans.interior, steps.parts()
    p = interior.passage(parts).p
    mean, spread = np.zeros_like(p), np.zeros(p.shape[1:])
    claims = np.abs(steps.claims(_ENDS)).max(axis=(0, 1))
    scale = np.maximum(np.abs(steps.rates()).max(axis=0) * parts.width, claims)
    paying, follows = (scale > 0) & (parts.width > 0), interior.follows_forces(parts.row)
    interior.warn_of_one_move(parts.take(~follows & (paying | (parts.start > 0))))
    if len(at := np.flatnonzero(paying & follows)):
        mean[:, :, at], spread[:, at] = _by_forces(steps.take(at), parts.take(at), scale[at])
    if len(at := np.flatnonzero(paying & ~follows)):
        mean[:, :, at], variance = _by_one_move(steps.take(at), parts.take(at))
        spread[:, at] = (p[:, :, at] * variance).sum(axis=1)
    return Moments(p, mean + steps.lumps()[:, None], spread)


def _by_forces(steps: Timeline, parts: Parts, scale: Floats) -> tuple[Floats, Floats]:
    """Solve the differential equations of the moments, for payments in units of ``scale``."""
    interior, model = steps.spans.interior, steps.spans.table.model
    points, rates, size = interior.forces(parts), steps.rates() / scale, len(model)
    speed = model.outflow(points).max(axis=(0, 1))

    def field(rows: Ints, start: Floats, nodes: Floats) -> Field:
        some, fractions = steps.take(rows), start + nodes[:, None]
        forces = cubics.evaluate(points.take(rows, axis=2), fractions)
        discount = some.interest.discount(some.start, some.start + fractions * parts.width[rows])
        claims, paid = some.claims(fractions) / scale[rows], rates[:, None, rows] * discount
        return Field(_generator(model, forces, claims, paid), forces[:0], model.origin[:0])

    equation = Equation(field, parts.width, speed, np.zeros(len(speed), bool), 2 * size + 1)
    z = solve(require_solvable(equation, lambda step: interior.table.grid.where(parts.row[step]))).p
    for at, q in interior.instants(parts).items():
        claims = steps.claims(_ENDS)[:, int(at == "end")] / scale
        jump = identity(len(z)) + _generator(model, q, claims, np.zeros_like(rates))
        z = product(z, jump) if at == "end" else product(jump, z)
    p, first, second = z[:size, :size], z[:size, size:-1], z[:size, -1]
    mean = ratio(first, np.where(p > _IMPOSSIBLE, p, 0.0))
    return mean * scale, (second - (mean * first).sum(axis=1)) * scale**2


def _generator(model: Model, forces: Floats, claims: Floats, rates: Floats) -> Floats:
    """The generator of ``[P(state), E(paid; state), E(paid²)]``."""
    size, living = len(model), model.living
    generator = np.zeros((2 * size + 1, 2 * size + 1, *forces.shape[1:]))
    generator[:size, :size] = generator[size:-1, size:-1] = model.generator(forces, size)
    earned = generator[:size, size:-1]
    earned[model.origin, model.target] = forces * claims
    earned[range(size), range(size)] = rates
    generator[size:-1, -1] = 2 * earned.sum(axis=1)
    generator[:living, -1] = model.outflow(forces * claims**2)
    return generator


def _by_one_move(steps: Timeline, parts: Parts) -> tuple[Floats, Floats]:
    """The mean and variance (from, to, step), if a life that changes state moves just once."""
    interior, table = steps.spans.interior, steps.spans.table
    model, rates = table.model, steps.rates()
    force = steps.interest.force(steps.start, steps.stop)
    certain, moves = decay_integral(force, parts.width), table.rows.moves[:, :, parts.row]
    tilts = np.zeros(rates.shape)
    if table.ax is not None:
        tilts[model.target] = interior.exits(parts).tilt * parts.width
    mean, variance = np.zeros((2, len(model), *rates.shape))
    for state, tilt in enumerate(tilts):
        fractions, weights = _exit_times(tilt)
        before, into = decay_integral(force, fractions * parts.width), model.target == state
        routes = ratio(moves[:, into], moves[:, into].sum(axis=1, keepdims=True))
        paid = rates[:, None] * before + rates[state] * (certain - before)
        paid += np.einsum("itr,tnr->inr", routes, steps.claims(fractions)[into])
        paid[state] = rates[state] * certain
        mean[:, state] = (weights * paid).sum(axis=1)
        variance[:, state] = (weights * (paid - mean[:, state, None]) ** 2).sum(axis=1)
    return mean, variance


def _exit_times(tilt: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights (node, step) for a density proportional to ``exp(-tilt × fraction)``."""
    near = _NODES * _FADED / np.maximum(np.abs(tilt), _FADED)
    weights = _WEIGHTS * np.exp(-np.abs(tilt) * near)
    return np.where(tilt < 0, 1 - near, near), weights / weights.sum(axis=0)
