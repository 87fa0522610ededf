"""A `Basis` of decrements, read along each policy's dates as forces that hold for a while."""

from functools import partial, reduce
from operator import or_

import numpy as np

from mdpandas._numerics.arrays import Floats, Ints, gauss
from mdpandas._numerics.dates import Expected, plain
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._rates.basis import Basis
from mdpandas._rates.clocks import EXACT, MONTHS, Readings

from .competing import AT_END, AT_START, THROUGHOUT, Hazards, from_the_start, in_steps
from .inforce import InForce
from .model import Course, ProjectionModel
from .timetable import Cuts, Cycle, PolicyBlock

_SMOOTH_STEPS = 2 * MONTHS
"""Steps a year for a force that varies continuously."""


class BasisModel(ProjectionModel):
    """A `Basis` whose causes all end the policy."""

    def __init__(self, basis: Basis, book: InForce) -> None:
        self.book, self.moves, self._basis = book, basis._names, basis
        reads = {cause: basis._reads(cause, book.portfolio) for cause in self.moves}
        self.inputs = reduce(or_, reads.values())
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

    def follow(self, block: PolicyBlock) -> Course:
        """See `ProjectionModel.follow`."""
        segments = self._segments(block)
        return Course(lambda force: from_the_start(block, self._in_steps(block, segments, force)))

    def steps(self, block: PolicyBlock) -> list[Course]:
        """See `ProjectionModel.steps`."""
        return [Course(partial(self._in_steps, block, self._segments(block)))]

    def explain(self, row: int, start: float, stop: float) -> None:
        """See `ProjectionModel.explain`."""
        for cause, acts in zip(self.moves, self._acts, strict=True):
            time = np.array([[stop if acts == AT_END else start]])
            if cause in self._smooth:
                time = start + (stop - start) * np.append(gauss(2)[0], gauss(3)[0])[None]
            d = Readings(self.book.portfolio, np.array([row]), time, ticked=np.array([[start]]))
            if acts == THROUGHOUT or self._is_instant(cause, d.rows, time).all():
                self._basis._rate(cause, d, strict=True)

    @property
    def _halved(self) -> bool:
        return bool(self._smooth) and not self._basis._ordered

    def _segments(self, block: PolicyBlock) -> Hazards:
        edges = _halves(block).time if self._halved else block.within(self._ticks).time
        if edges.shape[1] == 1:
            edges = edges.repeat(2, axis=1)
        starts, ends = edges[:, :-1], edges[:, 1:]
        read = partial(Readings, self.book.portfolio, block.rows)
        d = read(starts)
        hazard = np.empty((len(self.moves), len(block), starts.shape[1]))
        for own, cause, acts in zip(hazard, self.moves, self._acts, strict=True):
            if acts != THROUGHOUT:
                time = starts if acts == AT_START else ends
                force = self._basis._force(cause, read(time, ticked=starts))
                own[:] = np.where(self._is_instant(cause, block.rows, time), force, 0.0)
            elif cause not in self._smooth:
                own[:] = self._basis._force(cause, d)
            elif self._halved:
                own[:] = self._half_step_forces(cause, block)
            else:
                own[:] = np.tensordot(gauss(3)[1], self._at_nodes(cause, block.rows, edges, 3), 1)
        issue = plain(block.each(self.book.issue))
        return Hazards(plain(edges), hazard, self._acts, issue, float(self._basis._ordered or 0))

    def _is_instant(self, cause: str, rows: Ints, time: Floats) -> Floats:
        origin = np.asarray(self._instants[cause].origin)
        years = time - (origin[rows, None] if origin.ndim else origin)
        return np.asarray(np.abs(years - np.rint(years)) <= AGE_TOLERANCE)

    def _at_nodes(self, cause: str, rows: Ints, edges: Floats, nodes: int) -> list[Floats]:
        """The force at each of Gauss's nodes between ``edges``, as (1 or policy, segment)."""
        d, width = Readings(self.book.portfolio, rows, edges[:, :-1]), np.diff(edges)
        forces = [self._basis._force(cause, d.later(d.time + width * u)) for u in gauss(nodes)[0]]
        return list(np.broadcast_arrays(*forces, width)[:-1])

    def _half_step_forces(self, cause: str, block: PolicyBlock) -> Floats:
        """Constant forces for the two halves of each step, which are right to the fourth order.

        They are the line through the force at Gauss's two nodes, read at 1/6 and 5/6 of the step
        (the commutator-free Magnus method).
        """
        if block.shape[1] == 1:
            return np.zeros((1, 1))
        early, late = self._at_nodes(cause, block.rows, block.time, 2)
        mean = (early + late) / 2
        rise = np.where(np.isinf(mean), 0.0, np.clip((late - early) / np.sqrt(3), -mean, mean))
        return np.stack([mean - rise, mean + rise], axis=-1).reshape(len(mean), -1)

    def _in_steps(self, block: PolicyBlock, segments: Hazards, force: Floats | None) -> Expected:
        """What is expected over each step, of a life that is there at its start."""
        if not self._halved:
            return in_steps(block, segments, force)
        force = None if force is None else np.broadcast_to(force, (len(force), block.shape[1]))
        twice = None if force is None else force.repeat(2, axis=1)[:, :-1]
        halves = in_steps(_halves(block), segments, twice)
        halfway = halves.in_state[0, :, 1::2]
        v = 1.0 if force is None else np.exp(-force * block.width / 2)[:, :-1]

        def later(values: Floats) -> Floats:
            return np.where(halfway == 0, 0.0, halfway * values)

        def whole(values: Floats) -> Floats:
            joined = values[..., ::2].copy()
            joined[..., :-1] += v * later(values[..., 1::2])
            return joined

        staying, exits = halves.in_state[..., ::2].copy(), whole(halves.moves)
        staying[..., 1:] = later(staying[..., 1:])
        years = halves.discounted_years if force is None else whole(halves.discounted_years)
        return Expected(staying, exits, years, exits)


def _acts(timing: str | None) -> int:
    return THROUGHOUT if timing is None else AT_START if timing.endswith("start") else AT_END


def _halves(block: PolicyBlock) -> PolicyBlock:
    """The block with a date in the middle of each step too."""
    time = block.time.repeat(2, axis=1)
    time[:, 1::2] += block.width / 2
    return PolicyBlock(block.rows, plain(time[:, :-1]), 2 * block.first, 2 * block.last)
