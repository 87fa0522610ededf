"""Waters and Wilkie's recursions with a fixed step (J.I.A. 114, 1987), over a block of rows."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mdpandas._inputs.stepping import Stepping
from mdpandas._numerics.arrays import Floats, Ints, ratio, read_only
from mdpandas._numerics.compilation import formula, kernel, run
from mdpandas._numerics.segments import Segments
from mdpandas._rates.forces import Forces, Sample

from .flow import Flow

_CELLS = 1 << 19
"""Steps × rows worked at a time, which bounds memory whatever the step."""
_TILE = 256
"""Rows that step forward together, so that all their numbers stay in the fastest cache."""


class StepTooLongError(Exception):
    """The coarsest step reaches 2/μ, where the recursion's survivors turn negative."""


def march(
    forces: Forces, causes: int, span: Floats, steps: Ints, tables: Segments, stepping: Stepping
) -> Flow:
    """The flow through rows of width ``span``, each in its number of coarsest ``steps``."""
    by_level: list[list[Flow]] = []
    chunks = list(_chunks(steps, 2**stepping.accelerate))
    for rows, count in chunks:
        part = forces.take(rows)
        if stepping.stepwise:
            by_level.append([_step_by_step(part, causes, span[rows], count, stepping)])
        else:
            by_level.append(_levels(part, span[rows], count, stepping, 0.0, 1.0))
    flows = [
        _gather(parts, [rows for rows, _ in chunks], causes, len(span))
        for parts in zip(*by_level, strict=True)
    ]
    return flows[0] if len(flows) == 1 else _extrapolate_tables(flows, stepping.weights, tables)


def _chunks(steps: Ints, halved: int) -> Iterator[tuple[Ints | slice, int]]:
    """Rows that take the same number of steps, a cacheful at a time."""
    even = steps.min() == steps.max()
    for count in [int(steps[0])] if even else np.unique(steps).tolist():
        size = max(_CELLS // (count * halved), 1)
        if even:
            yield from ((slice(at, at + size), count) for at in range(0, len(steps), size))
        else:
            rows = np.flatnonzero(steps == count)
            yield from ((rows[at : at + size], count) for at in range(0, len(rows), size))


def _gather(parts: tuple[Flow, ...], chunks: list[Ints | slice], causes: int, size: int) -> Flow:
    if len(parts) == 1:
        return parts[0]
    whole = Flow.still(causes, size)
    for part, rows in zip(parts, chunks, strict=True):
        whole.extend(part, rows)
    return whole


def _step_by_step(forces: Forces, causes: int, n: Floats, steps: int, stepping: Stepping) -> Flow:
    """Extrapolate over each coarsest step, and start the next from the result."""
    flow = Flow.still(causes, len(n))
    for step in range(steps):
        levels = _levels(forces, n, 1, stepping, step / steps, 1 / steps)
        flow.extend(Flow.mix(levels, stepping.weights))
    return flow


def _extrapolate_tables(flows: list[Flow], weights: tuple[float, ...], tables: Segments) -> Flow:
    """Extrapolate the cohort's survivors and exits, never the rates, as section 3 insists.

    Each step size's survivors are held relative to the finest one's, so they cannot underflow.
    """
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        lives = [
            weight * tables.survivors(ratio(flow.p, flows[-1].p, 1.0))
            for flow, weight in zip(flows, weights, strict=True)
        ]
        total = sum(lives)
        return Flow.mix(flows, [part / total for part in lives])


def _levels(
    forces: Forces, n: Floats, steps: int, stepping: Stepping, start: float, length: float
) -> list[Flow]:
    """The flow over a part of each row, in ``steps`` steps and in each halving of them."""
    return [
        _recursion(forces, n, stepping.scheme, steps, level, start, length)
        for level in range(stepping.accelerate + 1)
    ]


def _recursion(
    forces: Forces, n: Floats, scheme: str, coarse: int, level: int, start: float, length: float
) -> Flow:
    """The flow over a part of each row, in ``coarse`` steps that are halved ``level`` times."""
    steps = coarse * 2**level
    nodes, rule = _rule(scheme, steps)
    sample, width = forces.sample(start + length * nodes), n * length
    peak = np.zeros(len(n))
    if scheme == "C":
        peak, sample = sample.total().max(axis=0), _between_nodes(sample)
    flow = Flow(np.empty(len(n)), *np.empty((2, len(sample.points), len(n))))
    basis = np.empty((0, 0)) if sample.basis is None else sample.basis
    step = run(_step_through, len(n), len(rule.before) * len(n) * (1 + 2 * len(sample.points)))
    step(read_only(sample.points), read_only(basis), rule, width, flow, peak)
    if (peak * width).max() >= 2 * coarse:
        raise StepTooLongError
    return flow if length == 1 else flow._replace(moment=start * flow.q + length * flow.moment)


class _StepRule(NamedTuple):
    """For each node at which a scheme reads the forces, as fractions of the row."""

    before: Floats
    """The time before the node over which its forces act: half a step, or none."""
    after: Floats
    time: Floats
    """When its exits fall, on average."""


@lru_cache(maxsize=32)
def _rule(scheme: str, steps: int) -> tuple[Floats, _StepRule]:
    """Where a scheme samples the forces, and how it uses them.

    Scheme A's nodes are the steps' ends, and between them its exits follow a straight line. Those
    of B and C are the steps' middles, where C takes the mean of the forces at the ends.
    """
    ends, half = np.linspace(0.0, 1.0, steps + 1), np.full(steps, 0.5 / steps)
    if scheme != "A":
        return _between(ends) if scheme == "B" else ends, _StepRule(half, half, _between(ends))
    time = np.concatenate([[1 / (3 * steps)], ends[1:-1], [1 - 1 / (3 * steps)]])
    return ends, _StepRule(np.append(0.0, half), np.append(half, 0.0), time)


def _between(values: Floats) -> Floats:
    return (values[:-1] + values[1:]) / 2


def _between_nodes(sample: Sample) -> Sample:
    if sample.basis is not None:
        return Sample(sample.points, _between(sample.basis))
    return Sample(_between(sample.points.swapaxes(0, 1)).swapaxes(0, 1))


@kernel
def _step_through(
    first: int,
    last: int,
    points: Floats,
    basis: Floats,
    rule: _StepRule,
    n: Floats,
    flow: Flow,
    peak: Floats,
) -> None:
    """Equations 23 and 25, and their analogues for B and C. ``peak`` gets the greatest force.

    A step multiplies the lives by (1 − hμ/2) as it leaves one node, and by 1 / (1 + hμ/2) as it
    reaches the next. Each cause takes h μⱼ of the lives at a node.
    """
    force, total, exposed = np.empty((len(points), _TILE)), np.empty(_TILE), np.empty(_TILE)
    for top in range(first, last, _TILE):
        rows = slice(top, min(top + _TILE, last))
        flow.p[rows], flow.q[:, rows], flow.moment[:, rows] = 1.0, 0.0, 0.0
        for node in range(len(rule.time)):
            _forces_at(points, basis, node, rows, force, total)
            _pass_node(rule, node, n[rows], total, flow.p[rows], exposed, peak[rows])
            _add_exits(force, exposed, rule.time[node], rows, flow)


@formula
def _forces_at(
    points: Floats, basis: Floats, node: int, rows: slice, force: Floats, total: Floats
) -> None:
    """Each cause's force at a node, and their ``total``, from a `Sample`'s two arrays."""
    size = rows.stop - rows.start
    for row in range(size):
        total[row] = 0.0
    for cause in range(len(points)):
        if len(basis):
            a, b, c, d = basis[node, 0], basis[node, 1], basis[node, 2], basis[node, 3]
            p0, p1 = points[cause, 0, rows], points[cause, 1, rows]
            p2, p3 = points[cause, 2, rows], points[cause, 3, rows]
            for row in range(size):
                force[cause, row] = a * p0[row] + b * p1[row] + c * p2[row] + d * p3[row]
                total[row] += force[cause, row]
        else:
            sampled = points[cause, node, rows]
            for row in range(size):
                force[cause, row] = sampled[row]
                total[row] += sampled[row]


@formula
def _pass_node(
    rule: _StepRule,
    node: int,
    n: Floats,
    total: Floats,
    lives: Floats,
    exposed: Floats,
    peak: Floats,
) -> None:
    before, after = rule.before[node], rule.after[node]
    for row in range(len(n)):
        at_node = lives[row] / (1 + before * n[row] * total[row])
        exposed[row] = at_node * (before + after) * n[row]
        lives[row] = at_node * (1 - after * n[row] * total[row])
        peak[row] = max(peak[row], total[row])


@formula
def _add_exits(force: Floats, exposed: Floats, time: float, rows: slice, flow: Flow) -> None:
    for cause in range(len(force)):
        q, moment = flow.q[cause, rows], flow.moment[cause, rows]
        for row in range(len(q)):
            exits = exposed[row] * force[cause, row]
            q[row] += exits
            moment[row] += exits * time
