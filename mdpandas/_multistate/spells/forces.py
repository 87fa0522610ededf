"""A basis read for every route of a block, and the cells that its forces need."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple

import numpy as np

from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.dates import Expected, plain
from mdpandas._numerics.tolerances import AGE_TOLERANCE, NEGLIGIBLE
from mdpandas._rates.basis import Basis
from mdpandas._rates.clocks import MONTHS, Readings
from mdpandas._rates.instants import compete, shares
from mdpandas._valuation.projection.inforce import InForce

from .cells import Mesh
from .chain import Problem, RouteRates, Row, pack
from .compartments import OTHER_HALF, Compartments, Division, State
from .edges import distinct, side_by_side
from .quadratics import NODES

STEEPEST = 400.0
"""The largest force that is followed: a mean stay of under a day."""

_EXITS_IN_CELL = 0.85
"""The most that force × width may be. The error of a cell goes as its seventh power."""

_EXITS_IN_EXACT_CELL = 0.3
"""The same for a Markov model, and while a life's first spell may be ending fast."""

_FIRST_YEARS = 0.5

_ROUGH = 0.05
"""A jump in a band's force at a tick that is too large to leave inside a cell."""

_NOBODY_LEFT = 45.0
"""A force of exit, integrated, after which accuracy no longer matters."""

_NONE = np.zeros((1, 1, 1, 1))


class Group(NamedTuple):
    """A state's bands, or its cohorts. Arrays broadcast to (policy, compartment, step, 3)."""

    state: State
    division: Division
    rows: slice
    are_bands: bool


class Doubt(NamedTuple):
    """The cells (policy, compartment, step) in which a move has no rate that can be used."""

    move: str
    group: Group
    where: Bools
    sudden: bool = False
    """Whether it is an infinite force, which is wrong only if it fails to empty the compartment."""


class Lack(NamedTuple):
    """A rate that one policy needs: its move, and the times and spells at which it was read."""

    move: str
    time: Floats
    spell: Floats


def instants(basis: Basis, book: InForce, move: str) -> Floats:
    """The time from which the yearly instants of a timed move count."""
    return book.birth if basis._timing[move].startswith("age") else book.issue


def whole_years(years: Floats) -> Bools:
    """Whether each of ``years`` is whole."""
    whole: Bools = np.abs(years - np.rint(years)) <= AGE_TOLERANCE
    return whole


@dataclass
class BlockRates:
    """``basis`` for ``compartments``. The rates of the moves ``by_spell`` read the spell."""

    basis: Basis
    book: InForce
    compartments: Compartments
    by_spell: Collection[str]
    doubts: list[Doubt] = field(default_factory=list)
    _unspelled: dict[str, Floats] = field(default_factory=dict)

    def __post_init__(self) -> None:
        block = self.compartments.block
        self._time = block.dates.time
        self._width = np.diff(self._time, append=self._time[:, -1:])
        self._live = (self._width > AGE_TOLERANCE) & (
            np.arange(block.shape[1]) < block.last[:, None]
        )
        self._start = self._time[:, None, :, None]
        self._nodes = self._start + self._width[:, None, :, None] * NODES
        self._plain = self._readings(self._nodes, None)
        self._groups = [(group, *self._read(group)) for group in _groups(self.compartments)]

    @cached_property
    def rows(self) -> tuple[list[Row], list[Row]]:
        """The forces of every route; and its timed probabilities, unless no route has any."""
        forces, timed = (
            [
                (values, row)
                for group, *both in self._groups
                for row in range(group.rows.stop - group.rows.start)
                for values in both[kind]
            ]
            for kind in range(2)
        )
        return forces, timed if any(values is not _NONE for values, _ in timed) else []

    @cached_property
    def problem(self) -> Problem:
        """The compartments and their rates, as the kernels take them."""
        compartments, rates = self.compartments, RouteRates(*map(pack, self.rows))
        return Problem(compartments.chain, rates, compartments.start, compartments.move_rows)

    def steepest(self) -> Floats:
        """The largest total force in any compartment, (policy, step)."""
        most, least = np.zeros(self._live.shape), np.full((1, 1), np.inf)
        for _, forces, _ in self._groups:
            np.maximum(most, sum(_middle(force).max(axis=1) for force in forces), out=most)
        if most.max() * _NOBODY_LEFT < STEEPEST:
            return most
        moves, followed = (
            self.compartments.moves,
            {state.name for state in self.compartments.states},
        )
        for group, forces, _ in self._groups:
            exits = zip(self.compartments.exits(group.state), forces, strict=True)
            gone = [
                _middle(force).min(axis=1) for k, force in exits if moves[k].target not in followed
            ]
            least = np.minimum(least, sum(gone))
        return np.where(
            np.cumsum(least * self._width, axis=1) - least * self._width > _NOBODY_LEFT, 0.0, most
        )

    def cuts(self) -> Iterator[Floats]:
        """The times of entry that bring lives to an edge as their rates jump, (policy, any)."""
        for group, forces, timed in self._groups:
            if not group.are_bands or group.division.bands == 1:
                continue
            rough = np.zeros(self._live.shape, bool)
            for force in forces:
                if force.shape[2] > 1:
                    jumps = np.abs(force[:, :, 1:, 0] - force[:, :, :-1, -1]).max(axis=1)
                    rough[:, 1:] |= jumps > _ROUGH
            yield earlier(self._time, rough & self._live, group.division.edges.jumps)
            if moving := [each.any(axis=1) for each in timed if each is not _NONE]:
                any_moves = np.asarray(reduce(np.logical_or, moving))
                start, certain, end = np.moveaxis(any_moves, -1, 0) & self._live
                at_once = start | certain | np.roll(certain | end, 1, axis=1)
                yield earlier(self._time, at_once, group.division.begins[:, 1:])

    def lacks(self, expected: Expected) -> dict[int, tuple[int, Lack]]:
        """For each policy that needs a rate in doubt: the first such step, and the rate."""
        found: dict[int, tuple[int, Lack]] = {}
        for move, group, where, sudden in self.doubts:
            lives = (
                np.roll(expected.in_state[group.rows], -1, 2)
                if sudden
                else expected.discounted_years[group.rows]
            )
            needed = where & (lives.swapaxes(0, 1) > NEGLIGIBLE)
            for policy in np.flatnonzero(needed.any(axis=(1, 2))).tolist():
                step, row = (int(each) for each in np.argwhere(needed[policy].T)[0])
                if policy not in found or step < found[policy][0]:
                    found[policy] = step, self._lack(move, group, policy, row, step)
        return found

    def _lack(self, move: str, group: Group, policy: int, row: int, step: int) -> Lack:
        own = min(policy, len(self._time) - 1)
        time, division = self._nodes[own, 0, step], group.division
        if move in self.basis._timing:
            time = self._time[own, [step + self.basis._timing[move].endswith("end")]]
        if not group.are_bands:
            return Lack(move, time, time - division.began[policy, row])
        rows = [row, row ^ 1] if division.halved else [row]
        return Lack(move, time, division.spell[policy, rows, None])

    def _read(self, group: Group) -> tuple[list[Floats], list[Floats]]:
        """For each move out of a group: its force, and its probability at the three instants."""
        moves = [self.compartments.moves[k] for k in self.compartments.exits(group.state)]
        spelled = {state.name for state in self.compartments.states if state.has_spells}
        forces, start, end = ([_NONE] * len(moves) for _ in range(3))
        for k, (name, _, target) in enumerate(moves):
            if name in self.basis._timing:
                side = end if self.basis._timing[name].endswith("end") else start
                side[k] = self._usable(name, group, self._timed(name, group, side is end), np.inf)
            elif name in self.basis._names:
                force = self._usable(name, group, self._force(name, group), STEEPEST)
                if target in spelled and np.isinf(force).any():  # its entrants would be a cohort
                    force = self._usable(
                        name, group, np.where(np.isinf(force), np.nan, force), STEEPEST
                    )
                forces[k] = force
        certain = [_NONE] * len(moves)
        if any(np.isinf(force).any() for force in forces):
            infinite = np.stack(
                np.broadcast_arrays(*(np.isinf(f).any(-1, keepdims=True) for f in forces))
            )
            certain, sudden = list(shares(1.0 * infinite)), infinite.any(axis=0)
            forces = [np.where(sudden, *pair) for pair in zip(certain, forces, strict=True)]
            certain = [share * self._live[:, None, :, None] for share in certain]
            for move, own in zip(moves, infinite, strict=True):
                self._doubt(move.name, group, own, sudden=True)
        sides = zip(_competing(start), certain, _competing(end), strict=True)
        return forces, [_joined(three) for three in sides]

    def _force(self, move: str, group: Group) -> Floats:
        """The force at the nodes of each step."""
        if move not in self.by_spell:
            if move not in self._unspelled:
                self._unspelled[move] = _four_axes(self.basis._force(move, self._plain))
            return self._unspelled[move]
        time = self._nodes[..., 1:2] if group.division.edges.level else self._nodes
        d = self._readings(self._nodes, _spell(group, time))
        return _for_halves(group, _four_axes(self.basis._force(move, d)))

    def _timed(self, move: str, group: Group, at_end: bool) -> Floats:
        """−log(1 − q) at the start or end of each step."""
        time = self._start + at_end * self._width[:, None, :, None]
        spell = _spell(group, time - at_end * 3 * AGE_TOLERANCE)
        hazard = _four_axes(self.basis._force(move, self._readings(time, spell)))
        origin = self.compartments.block.each(instants(self.basis, self.book, move))
        acts = whole_years(time - origin[:, None, None, None]) & self._live[:, None, :, None]
        return np.where(acts, _for_halves(group, hazard), 0.0)

    def _readings(self, time: Floats, spell: Floats | None) -> Readings:
        rows = self.compartments.block.rows
        return Readings(self.book.portfolio, rows, time, ticked=self._nodes[..., 1:2], spell=spell)

    def _usable(self, move: str, group: Group, values: Floats, most: float) -> Floats:
        """``values`` with 0 for those that are missing or too steep, which are noted."""
        if values.max() <= most:
            return values
        bad = np.isnan(values) | ((values > most) & (values < np.inf))
        self._doubt(move, group, bad)
        return np.where(bad.any(axis=-1, keepdims=True), 0.0, values)

    def _doubt(self, move: str, group: Group, bad: Bools, *, sudden: bool = False) -> None:
        if (where := bad.any(axis=-1) & self._live[:, None]).any():
            self.doubts.append(Doubt(move, group, where, sudden))


def mesh_for(bases: Sequence[BlockRates], *cuts: Floats) -> Mesh:
    """Cells that suit all of ``bases``, which share their compartments, and end at ``cuts`` too."""
    compartments = bases[0].compartments
    block = compartments.block
    time = plain(np.broadcast_to(block.dates.time, block.shape))
    steepest = reduce(np.maximum, (each.steepest() for each in bases))
    if any(state.has_spells for state in compartments.states):
        early = time < block.start[:, None] + _FIRST_YEARS
        pace = np.maximum(steepest / np.where(early, _EXITS_IN_EXACT_CELL, _EXITS_IN_CELL), MONTHS)
    else:
        pace = np.maximum(steepest / _EXITS_IN_EXACT_CELL, 1)
    rough = [cut for each in bases for cut in each.cuts()]
    found = distinct(side_by_side(len(block), compartments.fronts(), *rough, *cuts))
    found = side_by_side(len(block), found, np.full(1, np.inf))
    cells = (np.diff(time) * pace[:, :-1]).sum(axis=1) + np.isfinite(found).sum(axis=1)
    compartments.require_room(cells.max())
    return Mesh(time, plain(block.dates.count, np.intp), plain(pace), plain(found))


def earlier(time: Floats, chosen: Bools, spells: Floats) -> Floats:
    """Each of the ``chosen`` dates less each of ``spells``: (policy, any), padded with infinity."""
    times = distinct(np.where(chosen, time, np.inf))[:, :, None] - spells[:, None]
    return np.where(np.isfinite(times), times, np.inf).reshape(len(times), -1)


def refuse(basis: Basis, book: InForce, row: int, lack: Lack) -> None:
    """Raise the error for a rate that the policy at ``row`` needs."""
    time, spell = lack.time[None, None], np.atleast_2d(lack.spell)[None]
    ending = basis._timing.get(lack.move, "").endswith("end")
    d = Readings(book.portfolio, np.array([row]), time, ending=ending, spell=spell)
    force = basis._force(lack.move, d, strict=True).max()
    raise LifeTableError(
        f"The force of {show(lack.move)} is {force:.4g} a year at a spell of {spell.flat[0]:.4g}, "
        f"which is too steep to follow accurately. Keep it to {STEEPEST:g}, a mean stay of about a "
        "day; or if the move is made at a birthday or an anniversary, give it a timing=."
    )


def _groups(compartments: Compartments) -> Iterator[Group]:
    for state, division, first in compartments:
        yield Group(state, division, slice(first, first + division.bands), are_bands=True)
        if division.size > division.bands:
            rows = slice(first + division.bands, first + division.size)
            yield Group(state, division, rows, are_bands=False)


def _spell(group: Group, time: Floats) -> Floats:
    if group.are_bands:
        return group.division.spell[..., None, None]
    return np.maximum(time - group.division.began[..., None, None], 0.0)


def _for_halves(group: Group, values: Floats) -> Floats:
    """The level values for the halves of each interval, from those read at its two nodes."""
    if not (group.are_bands and group.division.halved) or values.shape[1] == 1:
        return values
    pairs = values.reshape(len(values), -1, 2, *values.shape[2:])
    other = pairs[:, :, ::-1]
    mixed = np.where(pairs == other, pairs, np.maximum(pairs + OTHER_HALF * (other - pairs), 0.0))
    return mixed.reshape(values.shape)


def _competing(hazards: list[Floats]) -> list[Floats]:
    """The probability of each of some moves that are made at one instant."""
    if all(hazard is _NONE for hazard in hazards):
        return hazards
    moving = compete(np.stack(np.broadcast_arrays(*hazards)))[1]
    return [_NONE if hazard is _NONE else own for hazard, own in zip(hazards, moving, strict=True)]


def _joined(three: Sequence[Floats]) -> Floats:
    if all(each is _NONE for each in three):
        return _NONE
    return np.concatenate(np.broadcast_arrays(*three), axis=-1)


def _four_axes(values: Floats) -> Floats:
    return values if np.ndim(values) else np.reshape(values, (1, 1, 1, 1))


def _middle(force: Floats) -> Floats:
    return force[..., force.shape[-1] // 2]
