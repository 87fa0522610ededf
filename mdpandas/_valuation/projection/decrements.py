"""Survival and exits on a `Basis` of decrements.

Between two ticks of the clocks that the rates read, each cause has a constant force. Such a stretch
is a *segment*. Causes with a ``timing`` act at a segment's start or end.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from mdpandas._numerics.arrays import Floats, Ints, gauss
from mdpandas._numerics.compilation import formula, kernel, run
from mdpandas._numerics.dates import Expected, plain
from mdpandas._numerics.tolerances import AGE_TOLERANCE, NEGLIGIBLE
from mdpandas._rates.basis import Basis
from mdpandas._rates.clocks import EXACT, MONTHS, Readings

from .inforce import InForce
from .model import Course, Model
from .timetable import Block, Cuts, Cycle

_THROUGHOUT, _AT_START, _AT_END = 0, 1, 2

_SMOOTH_STEPS = 2 * MONTHS
"""Steps a year for a force that varies continuously."""

_SAME_WIDTH = 1e-13


class Segments(NamedTuple):
    """Each policy's rates, as a kernel takes them."""

    edges: Floats
    """(policy, segment + 1)."""
    hazard: Floats
    """(cause, policy, segment): a force, or for a timed cause −log(1 − q) at its instant."""
    acts: Ints
    """When in a segment each cause acts."""
    issue: Floats
    """(policy,)."""
    ordered: float
    """The periods in a policy year within which causes act in turn; 0 if they compete."""


class BasisModel(Model):
    """A `Basis` whose causes all end the policy."""

    def __init__(self, basis: Basis, book: InForce) -> None:
        self.book, self.moves, self._basis = book, basis._names, basis
        reads = {cause: basis._reads(cause, book.portfolio) for cause in self.moves}
        self._instants = {
            cause: Cycle(book.birth if timing.startswith("age") else book.issue, 1)
            for cause, timing in basis._timing.items()
        }
        self._acts = np.array([_acts(basis._timing.get(cause)) for cause in self.moves], np.intp)
        self._smooth = [
            cause
            for cause in self.moves
            if cause not in basis._timing and not reads[cause].clocks.isdisjoint(EXACT)
        ]
        turns = Cuts((Cycle(book.issue, basis._ordered),) if basis._ordered else ())
        self._ticks = Cuts(tuple(self._instants.values()))
        for cause in self.moves:
            smooth = cause in self._smooth and not basis._ordered
            self._ticks |= book.ticks(reads[cause], _SMOOTH_STEPS if smooth else None)
        if self._smooth:
            self._ticks |= turns
        self.cuts = self._ticks | turns

    def follow(self, block: Block) -> Course:
        """See `Model.follow`."""
        return Course(partial(self._expected, block, self._segments(block), False))

    def steps(self, block: Block) -> list[Course]:
        """See `Model.steps`."""
        return [Course(partial(self._expected, block, self._segments(block), True))]

    def explain(self, row: int, start: float, stop: float) -> None:
        """See `Model.explain`."""
        for cause, acts in zip(self.moves, self._acts, strict=True):
            time = np.array([[stop if acts == _AT_END else start]])
            if cause in self._smooth:
                time = start + (stop - start) * np.append(gauss(2)[0], gauss(3)[0])[None]
            d = Readings(self.book.portfolio, np.array([row]), time, ticked=np.array([[start]]))
            if acts == _THROUGHOUT or self._is_instant(cause, d.rows, time).all():
                self._basis._rate(cause, d, strict=True)

    @property
    def _halved(self) -> bool:
        return bool(self._smooth) and not self._basis._ordered

    def _segments(self, block: Block) -> Segments:
        edges = _halves(block).time if self._halved else block.within(self._ticks).time
        if edges.shape[1] == 1:
            edges = edges.repeat(2, axis=1)
        starts, ends = edges[:, :-1], edges[:, 1:]
        read = partial(Readings, self.book.portfolio, block.rows)
        d = read(starts)
        hazard = np.empty((len(self.moves), len(block), starts.shape[1]))
        for own, cause, acts in zip(hazard, self.moves, self._acts, strict=True):
            if acts != _THROUGHOUT:
                time = starts if acts == _AT_START else ends
                force = self._basis._force(cause, read(time, ticked=starts))
                own[:] = np.where(self._is_instant(cause, block.rows, time), force, 0.0)
            elif cause not in self._smooth:
                own[:] = self._basis._force(cause, d)
            elif self._halved:
                own[:] = self._half_step_forces(cause, block)
            else:
                own[:] = self._at_nodes(cause, block.rows, edges, 3) @ gauss(3)[1]
        issue = plain(block.each(self.book.issue))
        return Segments(plain(edges), hazard, self._acts, issue, float(self._basis._ordered or 0))

    def _is_instant(self, cause: str, rows: Ints, time: Floats) -> Floats:
        origin = np.asarray(self._instants[cause].origin)
        years = time - (origin[rows, None] if origin.ndim else origin)
        return np.asarray(np.abs(years - np.rint(years)) <= AGE_TOLERANCE)

    def _at_nodes(self, cause: str, rows: Ints, edges: Floats, nodes: int) -> Floats:
        """The force at Gauss's nodes between ``edges``: (policy, segment, node)."""
        starts = edges[:, :-1, None]
        time = starts + np.diff(edges)[..., None] * gauss(nodes)[0]
        force = self._basis._force(cause, Readings(self.book.portfolio, rows, time, ticked=starts))
        return np.broadcast_to(force, np.broadcast_shapes(force.shape, time.shape))

    def _half_step_forces(self, cause: str, block: Block) -> Floats:
        """Constant forces for the two halves of each step, which are right to the fourth order.

        They are the line through the force at Gauss's two nodes, read at 1/6 and 5/6 of the step
        (the commutator-free Magnus method).
        """
        if block.shape[1] == 1:
            return np.zeros((1, 1))
        early, late = np.moveaxis(self._at_nodes(cause, block.rows, block.time, 2), -1, 0)
        mean = (early + late) / 2
        rise = np.where(np.isinf(mean), 0.0, np.clip((late - early) / np.sqrt(3), -mean, mean))
        return np.stack([mean - rise, mean + rise], axis=-1).reshape(len(mean), -1)

    def _expected(
        self, block: Block, segments: Segments, anew: bool, force: Floats | None
    ) -> Expected:
        if not self._halved:
            return _walk(block, segments, int(anew), force)
        if force is not None:
            force = np.broadcast_to(force, (len(force), block.shape[1]))
        twice = None if force is None else force.repeat(2, axis=1)[:, :-1]
        fine = _walk(_halves(block), segments, 2 * anew, twice)
        later = np.ones((1, 1)) if force is None else np.exp(-force * block.width / 2)[:, :-1]

        def joined(halves: Floats) -> Floats:
            whole = halves[..., ::2].copy()
            whole[..., :-1] += later * halves[..., 1::2] if halves.size else 0.0
            return whole

        in_state, moves = plain(fine.in_state[..., ::2]), joined(fine.moves)
        return Expected(
            in_state,
            moves,
            fine.discounted_years if force is None else joined(fine.discounted_years),
            moves,
        )


def _acts(timing: str | None) -> int:
    return _THROUGHOUT if timing is None else _AT_START if timing.endswith("start") else _AT_END


def _halves(block: Block) -> Block:
    """The block with a date in the middle of each step too."""
    time = block.time.repeat(2, axis=1)
    time[:, 1::2] += block.width / 2
    return Block(block.rows, plain(time[:, :-1]), 2 * block.first, 2 * block.last)


def _walk(block: Block, segments: Segments, restart: int, force: Floats | None) -> Expected:
    alive, exits = np.empty(block.shape), np.empty((len(segments.acts), *block.shape))
    years = np.empty((0, 0) if force is None else block.shape)
    force = np.zeros((1, 1)) if force is None else force
    interest = plain(np.broadcast_to(force, (len(force), block.shape[1])))
    run(_survive, len(block), 8 * alive.size)(
        block.time, block.first, block.last, segments, restart, interest, alive, exits, years
    )
    return Expected(alive[None], exits, years[None], exits)


@kernel
def _survive(  # noqa: C901
    first: int,
    last: int,
    time: Floats,
    first_date: Ints,
    last_date: Ints,
    segments: Segments,
    restart: int,
    interest: Floats,
    alive: Floats,
    exits: Floats,
    years: Floats,
) -> None:
    """ₜpₓ at each date, and each step's exits and years lived, discounted to the step's start.

    With a ``restart``, the life is taken to be there again after every so many steps.
    """
    hazard, acts = segments.hazard, segments.acts
    causes, timed = len(acts), acts.max() != _THROUGHOUT
    share = np.zeros(causes)
    for policy in range(first, last):
        t, edges = (
            time[min(policy, len(time) - 1)],
            segments.edges[min(policy, len(segments.edges) - 1)],
        )
        delta = interest[min(policy, len(interest) - 1)]
        start, stop = first_date[policy], last_date[policy]
        p, segment, known, period, width = 1.0, 0, -1, 0.0, 0.0
        force = staying = leaving = lived = 0.0
        alive[policy, start] = p
        for k in range(start, stop):
            if restart and (k - start) % restart == 0:
                p = 1.0
            while segment + 2 < len(edges) and edges[segment + 1] <= t[k] + AGE_TOLERANCE / 4:
                segment += 1
            h = t[k + 1] - t[k]
            turn = _turn(t[k], h, edges, segment, segments, policy) if segments.ordered else 0.0
            if segment != known or abs(turn - period) > _SAME_WIDTH:
                force = _shares(hazard, policy, segment, acts, _THROUGHOUT, turn, share)
                known, period, width = segment, turn, -1.0
            if abs(h - width) > _SAME_WIDTH or len(years):
                width = h
                staying, leaving, lived = _step(force, delta[k], h)
            for cause in range(causes):
                exits[cause, policy, k] = 0.0
            if timed and t[k] <= edges[segment] + AGE_TOLERANCE / 4:
                p = _at_instant(hazard, policy, segment, acts, _AT_START, p, 1.0, exits, k)
            if p <= NEGLIGIBLE and np.isnan(force):  # nobody needs the rate that is missing
                p = 0.0
            if len(years):
                years[policy, k] = p * lived if p else 0.0
            if p:
                for cause in range(causes):
                    exits[cause, policy, k] += p * leaving * share[cause]
                p *= staying
            if timed and t[k + 1] >= edges[segment + 1] - AGE_TOLERANCE / 4:
                v = np.exp(-delta[k] * h)
                p = _at_instant(hazard, policy, segment, acts, _AT_END, p, v, exits, k)
            alive[policy, k + 1] = p


@formula
def annuity_certain(force: float, years: float) -> float:
    """∫ exp(−force × t) dt, from 0 to ``years``."""
    return float(-np.expm1(-force * years) / force) if force else years


@formula
def _step(force: float, delta: float, h: float) -> tuple[float, float, float]:
    """Under a constant force for ``h`` years: p, and the discounted exits and years lived."""
    if force == np.inf:
        return 0.0, 1.0, 0.0
    lived = annuity_certain(force + delta, h)
    staying = 1 - force * lived if delta == 0 and force * h < 1 else np.exp(-force * h)
    return staying, force * lived, lived


@formula
def _turn(
    now: float, h: float, edges: Floats, segment: int, segments: Segments, policy: int
) -> float:
    """The length of the period of ordered causes that holds a step."""
    m, issue = segments.ordered, segments.issue[policy]
    if h * m > 1 - AGE_TOLERANCE:
        return 1 / m
    began = issue + np.floor((now - issue + AGE_TOLERANCE) * m) / m
    return float(min(began + 1 / m, edges[segment + 1]) - max(began, edges[segment]))


@formula
def _shares(
    hazard: Floats, policy: int, segment: int, acts: Ints, when: int, turn: float, share: Floats
) -> float:
    """Write each cause's share of the exits, and return the total force.

    Causes that compete share in proportion to their forces. With a ``turn`` they act one after
    another, each for that long.
    """
    force, weights, left = 0.0, 0.0, 1.0
    for cause in range(len(acts)):
        force += hazard[cause, policy, segment] if acts[cause] == when else 0.0
    for cause in range(len(acts)):
        own = hazard[cause, policy, segment] if acts[cause] == when else 0.0
        if turn:
            share[cause] = left * _step(own, 0.0, turn)[1]
            left -= share[cause]
        else:
            share[cause] = own if force < np.inf else 1.0 * (own == np.inf)
        weights += share[cause]
    for cause in range(len(acts)):
        share[cause] = share[cause] / weights if weights else 0.0
    return force


@formula
def _at_instant(
    hazard: Floats,
    policy: int,
    segment: int,
    acts: Ints,
    when: int,
    p: float,
    v: float,
    exits: Floats,
    k: int,
) -> float:
    """Add the exits by the causes that act at one instant, and return the lives that are left."""
    total, certain = 0.0, 0
    for cause in range(len(acts)):
        if acts[cause] == when:
            total += hazard[cause, policy, segment]
            certain += hazard[cause, policy, segment] == np.inf
    if total == 0 or p == 0 or (p <= NEGLIGIBLE and np.isnan(total)):
        return p
    staying, leaving, _ = _step(total, 0.0, 1.0)
    for cause in range(len(acts)):
        if acts[cause] == when:
            own = hazard[cause, policy, segment]
            exits[cause, policy, k] += (
                p * v * leaving * ((own == np.inf) / certain if certain else own / total)
            )
    return p * staying
