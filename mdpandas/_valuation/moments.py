"""The first two moments of what is paid within each step, given how the step ends for the life.

A step's *outcomes* are the states at its end, or on a decrement table staying and each cause.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from mdpandas._decrement.fractional_ages import Rows, decay_integral
from mdpandas._decrement.model import Decrements
from mdpandas._multistate import kolmogorov
from mdpandas._multistate.markov import MarkovModel
from mdpandas._multistate.parts import Parts
from mdpandas._numerics.arrays import Floats, Ints, gauss, ratio
from mdpandas._numerics.compilation import run
from mdpandas._numerics.dates import plain

from .timeline import Timeline

_ENDS = np.array([[0.0], [1.0]])
_FADED = 36.0  # exp(-36) is the spacing of floats at 1
_IMPOSSIBLE = 1e-14
_NODES = {0.1: 4, 3.0: 8, np.inf: 24}
"""Gauss's nodes that are enough, by how fast the integrand changes over the step."""
_FINE_POWERS = 10
"""Of a polynomial that stands for an intensity times a discounted payment."""


class Moments(NamedTuple):
    """The probability ``p`` of each outcome from each state, and the ``mean`` that is paid then.

    Both are (state, outcome, step). ``spread`` (state, step) is the variance about those means.
    """

    p: Floats
    mean: Floats
    spread: Floats


def step_moments(model: Decrements | MarkovModel, steps: Timeline) -> Moments:
    """The moments of each step's payments, those at its start included."""
    if isinstance(model, Decrements):
        p, mean, spread = _of_decrements(model.survivorship.part(steps.lives, _width(steps)), steps)
    else:
        p, mean, spread = _of_states(model, steps)
    return Moments(p, mean + steps.lump_sums(len(p))[:, None], spread)


def _width(steps: Timeline) -> Floats:
    return steps.stop - steps.start


def _of_decrements(rows: Rows, steps: Timeline) -> Moments:
    p, causes = np.vstack([rows.p, rows.q])[None], len(rows.q)
    tilt = np.vstack([np.zeros_like(rows.n), np.where(rows.q > 0, rows.tilt * rows.n, 0.0)])
    mean, variance = _by_one_move(steps, np.ones((1, causes, 1)), np.arange(causes) + 1, tilt)
    return Moments(p, mean, (p * variance).sum(axis=1))


def _of_states(model: MarkovModel, steps: Timeline) -> Moments:
    interior, own, parts = (
        model.interior,
        model.table.model,
        model.parts(steps.lives, _width(steps)),
    )
    p = model.transition(steps.lives, _width(steps))
    mean, spread = np.zeros_like(p), np.zeros(p.shape[1:])
    claims = np.abs(steps.claims(len(own.origin), _ENDS)).max(axis=(0, 1))
    scale = np.maximum(np.abs(steps.rates(len(p))).max(axis=0) * parts.width, claims)
    paying, follows = (scale > 0) & (parts.width > 0), interior.follows_forces(parts.row)
    interior.warn_of_one_move(parts.take(~follows & (paying | (parts.start > 0))))
    if len(at := np.flatnonzero(paying & follows)):
        mean[:, :, at], spread[:, at] = _by_forces(model, steps.take(at), parts.take(at), scale[at])
    if len(at := np.flatnonzero(paying & ~follows)):
        tilt = np.zeros((len(p), len(at)))
        if model.decrements:
            tilt[own.target] = model.decrements.rows.tilt[:, parts.row[at]] * parts.width[at]
        moves = model.table.rows.moves[:, :, parts.row[at]]
        mean[:, :, at], variance = _by_one_move(steps.take(at), moves, own.target, tilt)
        spread[:, at] = (p[:, :, at] * variance).sum(axis=1)
    return Moments(p, mean, spread)


def _by_one_move(
    steps: Timeline, moves: Floats, target: Ints, tilt: Floats
) -> tuple[Floats, Floats]:
    """The mean and variance (state, outcome, step), if a life that moves does so just once.

    ``moves`` (state, move, step) weighs the moves that lead to the same ``target``. Their density
    is proportional to exp(−tilt × share of the step), with a ``tilt`` (outcome, step).
    """
    states, width, rates = len(moves), _width(steps), steps.rates(len(tilt))
    force = steps.cohort.interest.force(steps.start, steps.stop)
    certain = decay_integral(force, width)
    mean, variance = np.zeros((2, states, *tilt.shape))
    for outcome in np.unique(target):
        into = target == outcome
        shares, weights = _ENDS[:1], np.ones((1, 1))
        if steps.is_continuous:
            shares, weights = _times_of_move(tilt[outcome], np.abs(2 * force * width).max())
        routes = ratio(moves[:, into], moves[:, into].sum(axis=1, keepdims=True))
        paid = (routes[:, :, None] * steps.claims(len(target), shares)[into]).sum(axis=1)
        if rates.any():
            before = decay_integral(force, shares * width)
            paid += rates[:states, None] * before + rates[outcome] * (certain - before)
        mean[:, outcome] = (weights * paid).sum(axis=1)
        variance[:, outcome] = (weights * (paid - mean[:, outcome, None]) ** 2).sum(axis=1)
    stays = np.arange(states)
    mean[stays, stays], variance[stays, stays] = rates[:states] * certain, 0.0
    return mean, variance


def _times_of_move(tilt: Floats, discounting: float) -> tuple[Floats, Floats]:
    """Gauss's shares of the step and their weights, (node, step). An instant gets every node."""
    steepness = np.abs(tilt)
    change = steepness[np.isfinite(steepness)].max(initial=0.0) + discounting
    nodes, weights = _gauss(next((size for most, size in _NODES.items() if change <= most), 1))
    near = nodes * (_FADED / np.maximum(steepness, _FADED))
    weights = weights * np.exp(-nodes * np.minimum(steepness, _FADED))
    return np.where(tilt < 0, 1 - near, near), weights / weights.sum(axis=0)


@cache
def _gauss(size: int) -> tuple[Floats, Floats]:
    nodes, weights = gauss(size)
    return nodes[:, None], weights[:, None]


def _by_forces(
    model: MarkovModel, steps: Timeline, parts: Parts, scale: Floats
) -> tuple[Floats, Floats]:
    """Solve for [P(state), E(paid; state), E(paid²)], with payments in units of ``scale``."""
    interior, own, size = model.interior, model.table.model, len(model.states)
    nodes, _ = _gauss(_FINE_POWERS if steps.is_continuous else 4)
    force = steps.cohort.interest.force(steps.start, steps.stop)
    rates = steps.rates(size)[:, None] * np.exp(-force * parts.width * nodes)
    claims = steps.claims(len(own.origin), np.vstack([nodes, _ENDS])) / scale
    flows = _moment_flows(own.origin, own.target, size)
    at_nodes = _moment_rates(interior.intensities(parts, nodes), claims[:, :-2], rates / scale)
    polynomials = np.linalg.solve(np.vander(nodes[:, 0], increasing=True), at_nodes)
    y = np.tile(np.eye(size, 2 * size + 1), (len(scale), 1, 1))
    instants = interior.instants(parts)

    def move_at_once(at: str, claim: Floats) -> None:
        if at in instants:
            moved = (
                y[:, :, flows.origin]
                * _moment_rates(instants[at], claim, 0 * rates[:, 0]).T[:, None]
            )
            each = np.eye(y.shape[2])
            y[:] += moved @ (each[flows.target] - flows.drains[:, None] * each[flows.origin])

    move_at_once("start", claims[:, -2])
    speed = interior.rows.speed[parts.row]
    work = at_nodes[:, :, 0].size * size * 12 * (len(scale) + (speed * parts.width).sum())
    solve = run(kolmogorov.solve, len(scale), work)
    solve(flows, plain(polynomials.transpose(2, 0, 1)), parts.width, speed, y)
    move_at_once("end", claims[:, -1])
    p, first, second = y.T[:size].swapaxes(0, 1), y.T[size:-1].swapaxes(0, 1), y.T[-1]
    mean = ratio(first, np.where(p > _IMPOSSIBLE, p, 0.0))
    return mean * scale, (second - (mean * first).sum(axis=1)) * scale**2


def _moment_flows(origin: Ints, target: Ints, size: int) -> kolmogorov.Flows:
    """The terms of the moments' equations, in the order of `_moment_rates`."""
    states, square = np.arange(size), 2 * size
    terms: list[tuple[Ints, Ints | int, int]] = [
        (origin, target, 1),  # a move carries a life's probability,
        (size + origin, size + target, 1),  # and what it has been paid so far;
        (origin, size + target, 0),  # it pays a claim,
        (size + origin, square, 0),  # which adds 2 × claim × paid so far to the square,
        (origin, square, 0),  # and claim²
        (states, size + states, 0),  # staying pays at a rate,
        (size + states, square, 0),  # which adds 2 × rate × paid so far
    ]
    froms, tos, drains = np.hstack([np.broadcast_arrays(*term) for term in terms])
    return kolmogorov.Flows(plain(froms, np.intp), plain(tos, np.intp), plain(drains))


def _moment_rates(mu: Floats, claims: Floats, rates: Floats) -> Floats:
    return np.concatenate([mu, mu, mu * claims, 2 * mu * claims, mu * claims**2, rates, 2 * rates])
