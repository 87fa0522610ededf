"""Survival and exits under causes that compete, act in turn, or act at an instant.

Between two ticks of the clocks that the rates read, each cause has a constant force. Such a stretch
is a *segment*. Causes with a ``timing`` act at a segment's start or end.
"""

from typing import NamedTuple

import numpy as np

from mdpandas._decrement.ax_rule import SERIES_LIMIT, annuity_certain, exponential_ratio
from mdpandas._numerics.arrays import Floats, Ints
from mdpandas._numerics.compilation import formula, kernel, run
from mdpandas._numerics.dates import Expected, plain
from mdpandas._numerics.tolerances import AGE_TOLERANCE, NEGLIGIBLE

from .timetable import PolicyBlock

THROUGHOUT, AT_START, AT_END = 0, 1, 2

_SAME_DATE = AGE_TOLERANCE / 4


class Hazards(NamedTuple):
    """Each policy's rates, by segment."""

    edges: Floats
    """(1 or policy, segment + 1)."""
    hazard: Floats
    """(cause, policy, segment): a force, or for a timed cause −log(1 − q) at its instant."""
    acts: Ints
    """When in a segment each cause acts."""
    issue: Floats
    """(policy,)."""
    ordered: float
    """The periods in a policy year within which causes act in turn; 0 if they compete."""


def in_steps(block: PolicyBlock, hazards: Hazards, force: Floats | None) -> Expected:
    """For a life at the start of each step: p at its end, and its exits and years within it.

    With a ``force`` of interest those are discounted to the start. Without, there are no years.
    """
    staying, exits = np.empty(block.shape), np.empty((len(hazards.acts), *block.shape))
    years = np.empty((1, 0) if force is None else block.shape)
    force = np.zeros((1, 1)) if force is None else force
    interest = plain(np.broadcast_to(force, (len(force), block.shape[1])))
    run(_in_steps, len(block), 8 * staying.size)(
        block.time, block.first, block.last, hazards, interest, staying, exits, years
    )
    return Expected(staying[None], exits, years[None], exits)


def from_the_start(block: PolicyBlock, steps: Expected) -> Expected:
    """Turn what `in_steps` gave, in place, into what is expected from each policy's first date."""
    arrays = steps.in_state[0], steps.moves, steps.discounted_years[0]
    run(_from_the_start, len(block), 2 * steps.moves.size)(block.first, block.last, *arrays)
    return steps


@kernel
def _from_the_start(
    first: int, last: int, start: Ints, stop: Ints, alive: Floats, exits: Floats, years: Floats
) -> None:
    """ₜpₓ is the product of the steps' p, and each step's exits and years are in proportion."""
    for policy in range(first, last):
        p, reached = alive[policy, start[policy] : stop[policy] + 1], 1.0
        for k in range(1, len(p)):
            p[k - 1] = reached
            # Nobody needs a rate once nobody is left, so it may be missing.
            reached = 0.0 if reached <= NEGLIGIBLE and np.isnan(p[k]) else reached * p[k]
        p[-1] = reached
        for cause in range(len(exits)):
            _in_proportion(exits[cause, policy, start[policy] : stop[policy]], p)
        if years.size:
            _in_proportion(years[policy, start[policy] : stop[policy]], p)


@formula
def _in_proportion(values: Floats, p: Floats) -> None:
    for k in range(len(values)):
        values[k] = 0.0 if p[k] <= NEGLIGIBLE and np.isnan(values[k]) else values[k] * p[k]


@kernel
def _in_steps(
    first: int,
    last: int,
    time: Floats,
    start: Ints,
    stop: Ints,
    hazards: Hazards,
    interest: Floats,
    staying: Floats,
    exits: Floats,
    years: Floats,
) -> None:
    share, timed = np.zeros(len(hazards.acts)), hazards.acts.max() != THROUGHOUT
    for policy in range(first, last):
        t = time[min(policy, len(time) - 1), : stop[policy] + 1]
        delta = interest[min(policy, len(interest) - 1)]
        lived = years[min(policy, len(years) - 1)]
        _one_life(
            hazards,
            policy,
            t,
            start[policy],
            delta,
            timed,
            share,
            staying[policy, 1:],
            exits[:, policy],
            lived,
        )


@formula
def _one_life(
    hazards: Hazards,
    policy: int,
    t: Floats,
    k: int,
    delta: Floats,
    timed: bool,
    share: Floats,
    p: Floats,
    exits: Floats,
    years: Floats,
) -> None:
    """Go from step ``k`` through the stretches: the runs of steps over which nothing changes."""
    acts, edges = hazards.acts, hazards.edges[min(policy, len(hazards.edges) - 1)]
    segment, steps, discounting = 0, len(t) - 1, len(years) > 0
    while k < steps:
        while segment + 2 < len(edges) and edges[segment + 1] <= t[k] + _SAME_DATE:
            segment += 1
        hazard, opens, closes = (
            hazards.hazard[:, policy, segment],
            edges[segment],
            edges[segment + 1],
        )
        turn, until = _stretch(t[k], opens, closes, hazards.issue[policy], hazards.ordered)
        force, began = _shares(hazard, acts, THROUGHOUT, turn, share), k
        k += 1
        while k < steps and t[k] < until - _SAME_DATE:
            k += 1
        stretch = slice(began, k)
        _throughout(
            force, share, t[began:], delta[stretch], p[stretch], exits[:, stretch], years[stretch]
        )
        if timed and t[k] >= closes - _SAME_DATE:
            v = np.exp(-delta[k - 1] * (t[k] - t[k - 1])) if discounting else 1.0
            p[k - 1] = _at_end(hazard, acts, share, p[k - 1], v, exits[:, k - 1])
        if timed and t[began] <= opens + _SAME_DATE:
            left = _at_start(hazard, acts, share, exits[:, began])
            p[began] = _of(left, p[began])
            if discounting:
                years[began] = _of(left, years[began])


@formula
def _throughout(
    force: float, share: Floats, t: Floats, delta: Floats, p: Floats, exits: Floats, years: Floats
) -> None:
    """Fill in some steps under one total ``force``."""
    if len(years):
        for k in range(len(p)):
            p[k], exits[0, k], years[k] = _constant_force(force, delta[k], t[k + 1] - t[k])
    elif force * (t[len(p)] - t[0]) <= SERIES_LIMIT:  # the usual case, which needs no branches
        for k in range(len(p)):
            hazard = force * (t[k + 1] - t[k])
            exits[0, k] = hazard * exponential_ratio(-hazard)
            p[k] = 1 - exits[0, k]
    else:
        for k in range(len(p)):
            p[k], exits[0, k], _ = _constant_force(force, 0.0, t[k + 1] - t[k])
    for cause in range(len(share) - 1, -1, -1):  # the first row holds the total until the last
        for k in range(len(p)):
            exits[cause, k] = exits[0, k] * share[cause]


@formula
def _constant_force(force: float, delta: float, h: float) -> tuple[float, float, float]:
    """Over ``h`` years: p, and the exits and the years lived, discounted at ``delta``."""
    if force == np.inf:
        return 0.0, 1.0, 0.0
    lived = annuity_certain(force + delta, h)
    staying = 1 - force * lived if delta == 0 and force * h < 1 else np.exp(-force * h)
    return staying, force * lived, lived


@formula
def _stretch(
    now: float, opens: float, closes: float, issue: float, m: float
) -> tuple[float, float]:
    """The length of the period in which causes now act in turn, and until when that stays so."""
    if m == 0:
        return 0.0, closes
    began = issue + np.floor((now - issue + AGE_TOLERANCE) * m) / m
    ends = min(began + 1 / m, closes)
    turn = ends - max(began, opens)
    if turn < 1 / m - AGE_TOLERANCE:
        return turn, ends
    return 1 / m, issue + np.floor((closes - issue + AGE_TOLERANCE) * m) / m


@formula
def _shares(hazard: Floats, acts: Ints, when: int, turn: float, share: Floats) -> float:
    """Write the share of the exits of each cause that acts ``when``, and return their total force.

    Causes that compete share in proportion to their forces. With a ``turn`` they act one after
    another, each for that long.
    """
    force, weights, left = 0.0, 0.0, 1.0
    for cause in range(len(acts)):
        share[cause] = hazard[cause] if acts[cause] == when else 0.0
        force += share[cause]
    for cause in range(len(acts)):
        if turn:
            share[cause] = _of(left, _constant_force(share[cause], 0.0, turn)[1])
            left -= share[cause]
        elif force == np.inf:
            share[cause] = 1.0 if share[cause] == np.inf else 0.0
        weights += share[cause]
    scale = 1 / weights if weights else 0.0
    for cause in range(len(acts)):
        share[cause] *= scale
    return force


@formula
def _at_start(hazard: Floats, acts: Ints, share: Floats, exits: Floats) -> float:
    """Put the exits at a step's first instant before its others, and return the share left."""
    left, leaving, _ = _constant_force(_shares(hazard, acts, AT_START, 0.0, share), 0.0, 1.0)
    for cause in range(len(acts)):
        exits[cause] = leaving * share[cause] + _of(left, exits[cause])
    return left


@formula
def _at_end(hazard: Floats, acts: Ints, share: Floats, p: float, v: float, exits: Floats) -> float:
    """Add the exits of the ``p`` who reach a step's last instant, and return those left."""
    left, leaving, _ = _constant_force(_shares(hazard, acts, AT_END, 0.0, share), 0.0, 1.0)
    for cause in range(len(acts)):
        exits[cause] += _of(p, v * leaving * share[cause])
    return _of(p, left)


@formula
def _of(lives: float, value: float) -> float:
    """``lives × value``, which is 0 without lives even if the value is missing."""
    return lives * value if lives else 0.0
