"""The states of a block of policies, divided into bands and cohorts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mdpandas._inputs.limits import at_most
from mdpandas._numerics.arrays import Floats, Ints, gauss
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.dates import plain
from mdpandas._numerics.tolerances import AGE_TOLERANCE
from mdpandas._rates.clocks import DatedPortfolio, Readings
from mdpandas._valuation.projection.timetable import PolicyBlock

from .chain import Chain
from .edges import Edges, distinct, find_edges, side_by_side
from .standing import BenefitWindow

OTHER_HALF = 0.5 - np.sqrt(3) / 3
"""The weight of the other half's reading, in the value for one half of an interval.

Two level halves so found have the mean and first moment of a function that is read at Gauss's two
nodes, so they stand in for it to the fourth order.
"""

_TRIALS = np.array([0.047, 0.521, 0.983])
"""The shares of a policy's time at which a function of the spell is tried."""

_FRONTS = 12
"""The edges through which a jump in the entries is followed. Later ones see few lives."""

MOST_BAND_STEPS = 2_000_000
"""Steps × compartments for one policy, which take about 1 GB with reserves."""

_NARROWEST = 1e-6
"""The least width, in years, that is taken for a last band."""


class Reader(NamedTuple):
    """A rate or an amount that reads the spell."""

    name: str
    read: Callable[[Readings], Floats]
    labels: Floats
    """The spells at which its look-ups jump."""
    is_function: bool
    """Whether it may also change between those."""
    is_amount: bool


class Move(NamedTuple):
    """A transition or a cause of exit, and its states. A cause leads to none."""

    name: str
    source: str
    target: str | None


@dataclass
class State:
    """A state whose lives are followed, and all that tells them apart by their spell."""

    name: str
    window: BenefitWindow | None = None
    readers: list[Reader] = field(default_factory=list)
    arrivals: list[Callable[[PolicyBlock], Floats]] = field(default_factory=list)
    """For each timed move into it: the times at which any may be made, (policy, any)."""

    @property
    def has_spells(self) -> bool:
        """Whether anything does."""
        return bool(self.window or self.readers)

    def __or__(self, other: "State") -> "State":
        readers = self.readers + other.readers
        return State(self.name, self.window, readers, self.arrivals + other.arrivals)


class Division(NamedTuple):
    """One state's bands and cohorts. The arrays are (policy, band) or (policy, cohort)."""

    begins: Floats
    """The spell at which each band begins; infinite for one that the policy does not need."""
    spell: Floats
    """The spell at which each band's rates and amounts are read."""
    halved: bool
    """Whether the bands are the halves of intervals in which something varies smoothly."""
    began: Floats
    """When each cohort entered the state. The first is the spell in progress, if any is."""
    edges: Edges

    @property
    def bands(self) -> int:
        """The number of bands."""
        return len(self.begins.T)

    @property
    def size(self) -> int:
        """The number of bands and cohorts."""
        return self.bands + len(self.began.T)


@dataclass(frozen=True)
class Compartments:
    """``states`` divided for a block, whose policies start in the states ``present`` (policy,)."""

    portfolio: DatedPortfolio
    block: PolicyBlock
    states: Sequence[State]
    moves: Sequence[Move]
    present: Ints
    spell: Floats
    """The spell in progress at each policy's first date."""
    by_route: bool
    """Whether moves are counted for each compartment, rather than for each transition."""

    @cached_property
    def divisions(self) -> list[Division]:
        """The division of each state."""
        return [self._divide(state, self.present == k) for k, state in enumerate(self.states)]

    @cached_property
    def first(self) -> Ints:
        """The first compartment of each state, and then their number."""
        return np.cumsum([0, *(division.size for division in self.divisions)], dtype=np.intp)

    def __iter__(self) -> Iterator[tuple[State, Division, int]]:
        return zip(self.states, self.divisions, self.first.tolist(), strict=False)

    @cached_property
    def start(self) -> Ints:
        """The compartment in which each policy starts."""
        cohort = [first + own.bands * state.has_spells for state, own, first in self]
        return np.array(cohort, np.intp)[self.present]

    def exits(self, state: State) -> list[int]:
        """The positions of the moves out of a state."""
        return [k for k, move in enumerate(self.moves) if move.source == state.name]

    @cached_property
    def routes(self) -> Ints:
        """The compartment and the move of each route, (2, route)."""
        pairs = [
            (first + compartment, move)
            for state, division, first in self
            for compartment in range(division.size)
            for move in self.exits(state)
        ]
        return plain(np.array(pairs).T, np.intp)  # type: ignore[no-any-return]

    @property
    def move_rows(self) -> int:
        """The number of rows in which moves are counted."""
        return self.routes.shape[1] if self.by_route else len(self.moves)

    @cached_property
    def chain(self) -> Chain:
        """All this as the kernels take it."""
        size, (source, move) = len(self.block), self.routes
        begins, ends = np.full((2, size, self.first[-1]), np.inf)
        for _, division, first in self:
            begins[:, first : first + division.bands] = division.begins
            ends[:, first : first + division.bands - 1] = division.begins[:, 1:]
        position: dict[str | None, int] = {state.name: k for k, state in enumerate(self.states)}
        target = np.array([position.get(each.target, -1) for each in self.moves], np.intp)
        routes = np.searchsorted(source, np.arange(self.first[-1] + 1))
        counted = np.arange(len(move)) if self.by_route else move
        return Chain(
            self.first, begins, ends, routes, source, target[move], counted, self._landing()
        )

    def require_room(self, steps: float) -> None:
        """Refuse to follow every compartment of one policy through so many steps."""
        way_out = "Give a shorter term=, or use fewer bands of spell, payments or periods."
        cells = steps * self.first[-1]
        at_most(cells, MOST_BAND_STEPS, "A policy", "steps × bands of spell", way_out)

    def crossings(self) -> Floats:
        """The times at which a cohort passes an edge, (policy, any). Other cells are infinite."""
        block = self.block
        times = [each.began[..., None] + each.edges.all[:, None, 1:] for each in self.divisions]
        found = side_by_side(len(block), *(each.reshape(len(block), -1) for each in times))
        after, before = block.start[:, None] + AGE_TOLERANCE, block.end[:, None] - AGE_TOLERANCE
        return np.where((found > after) & (found < before), found, np.inf)

    def fronts(self) -> Floats:
        """The times at which a jump in a state's entries reaches an edge, (policy, any).

        Entries jump when a policy starts, and when the spell in progress passes an edge.
        """
        size, jumps = len(self.block), [each.edges.jumps[:, :_FRONTS] for each in self.divisions]
        pairs = zip(self.divisions, jumps, strict=True)
        passing = [each.began[:, :1] + edges for each, edges in pairs if each.began.size]
        sudden = side_by_side(size, self.block.start[:, None], *passing)
        sudden[sudden < self.block.start[:, None]] = np.inf
        return (sudden[..., None] + side_by_side(size, *jumps)[:, None]).reshape(size, -1)

    def _landing(self) -> Ints:
        """The cohort of those who enter each state at each date, or the one band of a state."""
        landing = np.empty((len(self.states), *self.block.shape), np.intp)
        for own, (state, division, first) in zip(landing, self, strict=True):
            own[:] = first
            if state.has_spells and state.arrivals:
                later = (
                    division.began[:, 1:, None] <= self.block.dates.time[:, None] + AGE_TOLERANCE
                )
                own += division.bands + later.sum(axis=1)
        return landing

    def _divide(self, state: State, present: Floats) -> Division:
        block, size = self.block, len(self.block)
        if not state.has_spells:
            zero, none = np.zeros((size, 1)), np.empty((size, 0))
            return Division(zero, zero, False, none, Edges(zero, none, level=True))
        began = np.where(present, block.start - self.spell, np.inf)[:, None]
        if state.arrivals:
            arrivals = side_by_side(size, *(find(block) for find in state.arrivals))
            began = side_by_side(size, began, distinct(arrivals))
        elif not present.any():
            began = began[:, :0]
        years = block.end - block.start
        longest = years + self.spell * present
        edges = self._edges(state, years, longest)
        start = edges.all
        last = np.maximum(longest[:, None], start + _NARROWEST)
        width = np.minimum(side_by_side(size, start[:, 1:], np.full(1, np.inf)), last) - start
        shares, nodes = ([0.0], [0.5]) if edges.level else ([0.0, 0.5], gauss(2)[0])
        reached = (start < years[:, None] - AGE_TOLERANCE) | (start == 0)
        needed = slice(reached.sum(axis=1).max())
        start, width, reached = (each[:, needed, None] for each in (start, width, reached))
        begins = np.where(reached, start + width * shares, np.inf).reshape(size, -1)
        spell = np.where(np.isfinite(start), start + width * nodes, 0.0).reshape(size, -1)
        return Division(begins, spell, not edges.level, began, edges)

    def _edges(self, state: State, years: Floats, longest: Floats) -> Edges:
        block = self.block
        functions = [reader for reader in state.readers if reader.is_function]
        known = [reader.labels for reader in state.readers]
        known += [state.window.edges(block)] if state.window else []
        known += [years[:, None]] if functions else []

        def probe(policy: Ints, spell: Floats, delay: float) -> Floats:
            time = block.start[policy, None] + years[policy, None] * _TRIALS + delay
            d = Readings(self.portfolio, block.rows[policy], time[..., None], spell=spell[:, None])
            shape = (*time.shape, spell.shape[1])
            return np.hstack([np.broadcast_to(each.read(d), shape) for each in functions])

        name = " or ".join(dict.fromkeys(reader.name for reader in functions))
        jumps = side_by_side(len(block), *known)
        return find_edges(jumps, longest, probe if functions else None, name)
