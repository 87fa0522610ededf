"""A multi-state table ready for questions: lives followed through it from any age and state."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mdpandas._decrement.fractional_ages import decay_integral
from mdpandas._decrement.horizon import Horizon
from mdpandas._decrement.survivorship import Survivorship
from mdpandas._decrement.table import Table
from mdpandas._inputs.errors import LifeTableError, warn
from mdpandas._inputs.lives import Lives
from mdpandas._inputs.places import Place, RowAges
from mdpandas._numerics.arrays import Bools, Floats, Ints
from mdpandas._numerics.caching import cached_property
from mdpandas._numerics.dates import Dates, Expected, plain
from mdpandas._numerics.tolerances import NOTICEABLE

from .matrices import invert
from .occupancy import Cohorts
from .parts import Interior, Parts
from .state_table import StateTable
from .table import read_states
from .two_lives import in_pieces

_SINGULAR = 1e9


class MarkovModel:
    """The tables in a frame. ``grid`` has their own ages; a couple's ``table`` has more."""

    def __init__(self, table: StateTable) -> None:
        self.grid, self.table = table.grid, in_pieces(table) if table.lives else table
        self.interior = Interior(self.table)
        self.row_ages = RowAges.of(self.table.grid, self.interior.rows.n)

    @classmethod
    def read(cls, frame: pd.DataFrame) -> "MarkovModel":
        """The tables in ``frame``."""
        return cls(read_states(frame))

    @cached_property
    def horizon(self) -> Horizon:
        """How far the tables go."""
        table, last = self.table, self.table.grid.tables.last
        if self.decrements:
            return Horizon.of_decrements(table.grid, self.decrements.rows)
        fade, is_open = np.zeros(len(last)), np.isinf(table.n[last])
        generator = table.model.generator(table.points[:, 0, last[is_open]], table.model.living)
        fade[is_open] = -np.linalg.eigvals(generator.transpose(2, 0, 1)).real.max(axis=1)
        return replace(Horizon.of(table.grid, table.n, fade, is_open), grid=self.grid)

    @property
    def states(self) -> Sequence[str]:
        """The states."""
        return self.table.model.states

    @cached_property
    def living(self) -> Bools:
        """Which states are not absorbing."""
        return np.arange(len(self.table.model)) < self.table.model.living

    @cached_property
    def decrements(self) -> Survivorship | None:
        """The same as a decrement table, if it has one living state and keeps ``ax``."""
        table = self.table
        if table.ax is None:
            return None
        p, q, causes = table.rows.p[0, 0], table.rows.moves[0], table.model.transitions
        rows = Table(table.grid, causes, self.row_ages.n, table.lx[0], p, q, table.ax).rows()
        return Survivorship(table.grid, rows)

    def moves(self, label: Hashable) -> Bools:
        """The transition that ``label`` names; for None, every exit from the living states."""
        model = self.table.model
        if label is None:
            return model.target >= model.living
        return np.asarray(np.arange(len(model.origin)) == model.transition(label, "on_exit"))

    def follow(
        self,
        lives: Lives,
        dates: Dates,
        start: Floats,
        force: Floats | None = None,
        *,
        states: Bools | bool = True,
        moves: Bools | bool = True,
    ) -> Expected:
        """What is expected of the lives in each state at ``start`` (state, policy).

        Nobody is left past a table's end. If only some ``states`` or ``moves`` are asked for, the
        others may hold anything.
        """
        size, rows = len(self.states), self.interior.rows
        states, moves = np.full(size, states), np.full(len(rows.transitions.origin), moves)
        if self.decrements:
            return self._by_cause(self.decrements, lives, dates, start, force, states)
        dates = Dates(plain(dates.time), plain(dates.count, np.intp))
        place = self.place(lives.after(dates.time[:, 0]))
        self._find_remainders(place.row, lives.after(dates.last), years=force is not None)
        last_row = self.row_ages.bounds[lives.table + 1] - 1
        cohorts = Cohorts(plain(lives.age), *place, last_row, self._less_remainder(start, place))
        if force is not None and states[~self.living].any():
            rows = rows._replace(stored=rows.stored[:0])  # it has no years in absorbing states
        wanted = np.flatnonzero(np.concatenate([states, states & (force is not None), moves]))
        found, discounted = self.interior.follow(rows, cohorts, dates, force, wanted)
        for date in range(min(2, found.shape[2])):  # exactly, if no time has passed
            np.copyto(found[:size, :, date], start, where=dates.time[:, date] == dates.time[:, 0])
        years = slice(size, 2 * size)
        return Expected(
            found[:size], found[years.stop :], discounted[years], discounted[2 * size :]
        )

    def over(self, lives: Lives, years: Floats, *, with_years: bool = False) -> list[Expected]:
        """`follow` over the one step of the next ``years``, from each living state in turn."""
        size, force = len(lives.age), np.zeros(1) if with_years else None
        dates, states = Dates.step(0.0, years, size), self.living if with_years else True
        starts = np.eye(len(self.states))[self.living, :, None]
        return [
            self.follow(lives, dates, np.repeat(start, size, axis=1), force, states=states)
            for start in starts
        ]

    def transition(self, lives: Lives, years: Floats) -> Floats:
        """ₜpₓ, (state now, state then, policy). An age past a table's end stands for that end."""
        p = np.repeat(np.eye(len(self.states))[:, :, None], len(lives.age), axis=2)
        for state, found in enumerate(
            self.over(lives, np.clip(self.horizon.room(lives), 0, years))
        ):
            p[state] = found.in_state[:, :, 1]
        return p

    def left(self, lives: Lives, years: Floats) -> Floats:
        """The greatest probability, from any state, of still being in a living one."""
        share: Floats = self.transition(lives, years)[:, self.living].sum(axis=1).max(axis=0)
        return share

    def place(self, lives: Lives) -> Place:
        """Where each life is."""
        return self.row_ages.place(lives)

    def parts(self, lives: Lives, years: Floats) -> Parts:
        """The next ``years`` of each life's row, or as much of them as the row has."""
        (row, start), (later, stop) = self.place(lives), self.place(lives.after(years))
        return Parts(row, start, np.where(later > row, self.row_ages.n[row], stop))

    def warn_if_negative(self, lives: Lives, *, moves: bool) -> None:
        """Warn if the rest of a life's row has a negative probability, or number of ``moves``."""
        table = self.table
        if table.model.living == 1 or table.has_forces.all():
            return
        row, into = self.place(lives)
        at = np.flatnonzero((into > 0) & ~table.has_forces[row])
        rest = self.over(lives.take(at), (table.n[row] - into)[at])
        chances = [found.in_state[:, :, 1] for found in rest]
        chances += [found.moves[:, :, 0] for found in rest if moves]
        least = np.concatenate(chances).min(axis=0)
        if least.min(initial=0.0) < -NOTICEABLE:
            worst = at[least.argmin()]
            warn(
                f"From {table.grid.where(row[worst], lives.age[worst])}, the linear method in "
                f"the row implies a negative chance of a move, {least.min():.3g}, which the result "
                "carries. Ask at the table's own ages, or build it from forces or with "
                "from_rates(method='exponential')."
            )

    def _find_remainders(self, first: Ints, at_last: Lives, *, years: bool) -> None:
        """Those of the rows that the lives pass through."""
        rows = len(self.table.n) + 1
        entered = np.bincount(first, minlength=rows)
        left = np.bincount(self.place(at_last).row + 1, minlength=rows)
        self.interior.find_remainders(np.flatnonzero(np.cumsum(entered - left)), years=years)

    def _less_remainder(self, start: Floats, place: Place) -> Floats:
        """The y (policy, state) for which y (I + u R) is ``start``."""
        y, rows, size = np.array(start.T, order="C"), self.interior.rows, len(self.states)
        share = place.offset / rows.n[place.row]
        if not len(inside := np.flatnonzero((share > 0) & (share < 1) & start.any(axis=0))):
            return y
        spread = np.repeat(np.eye(size)[:, :, None], len(inside), axis=2)
        remainder = rows.remainder[place.row[inside], :, :size].transpose(1, 2, 0)
        spread[: len(remainder)] += share[inside] * remainder
        back = invert(spread)
        if not (usable := np.abs(back).max(axis=(0, 1)) < _SINGULAR).all():
            row, into = (column[inside[usable.argmin()]] for column in place)
            grid = self.table.grid
            raise LifeTableError(
                f"There is no answer from {grid.where(row, grid.age[row] + into)}: if that "
                "row's probabilities change linearly, the state there says nothing of the "
                "state before. Ask at the rows' own ages, or build the table from rates."
            )
        y[inside] = np.einsum("pi,ijp->pj", y[inside], back)
        return y

    def _by_cause(
        self,
        decrements: Survivorship,
        lives: Lives,
        dates: Dates,
        start: Floats,
        force: Floats | None,
        states: Bools,
    ) -> Expected:
        """`follow`, where each transition is a cause of exit that leads to a state of its own."""
        found, target = decrements.follow(lives, dates, start, force), self.table.model.target
        if not states[1:].any():
            return found
        with np.errstate(all="ignore"):  # in the cells past a policy's last date
            in_state = np.repeat(start[:, :, None], dates.time.shape[1], axis=2)
            in_state[0] = found.in_state[0]
            in_state[target, :, 1:] += found.moves[:, :, :-1].cumsum(axis=2)
            if force is None:
                return found._replace(in_state=in_state)
            years = in_state * decay_integral(force, dates.width)
            years[0] = found.discounted_years[0]
            years[target] += found.discounted_years[1:]
        return found._replace(in_state=in_state, discounted_years=years)
