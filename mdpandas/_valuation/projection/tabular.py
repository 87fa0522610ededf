"""A decrement or multi-state table as the basis of a projection."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.model import Decrements
from mdpandas._inputs.errors import LifeTableError, listing, show, warn
from mdpandas._inputs.lives import Lives, pick
from mdpandas._inputs.names import WORDS
from mdpandas._multistate.markov import MarkovModel
from mdpandas._numerics.arrays import Bools, Floats, Ints, ratio
from mdpandas._numerics.dates import Dates, Expected
from mdpandas._numerics.tolerances import AGE_TOLERANCE, NEGLIGIBLE, NOTICEABLE
from mdpandas._rates.clocks import EXACT, TICKING, Readings
from mdpandas._rates.lookup import Lookup
from mdpandas._rates.two_way import plain
from mdpandas._rates.varying import Reads, Source
from mdpandas._valuation.model import TableModel

from .faults import value_at
from .inforce import InForce
from .model import Course, ProjectionModel
from .timetable import PolicyBlock

_UNDERFLOW = 1e-200


class TabularModel(ProjectionModel):
    """Each policy follows the table that its columns name, from its own age and state."""

    def __init__(self, frame: pd.DataFrame, book: InForce, state: Any) -> None:
        self._table: TableModel
        if "px" in frame.columns or WORDS["px"] in frame.columns:
            self._table = Decrements.read(frame, None)
            self.moves = list(self._table.table.causes)
        elif any("->" in str(label) for label in frame.columns):
            self._table = MarkovModel.read(frame)
            self.moves = self._table.table.model.transitions
        else:
            raise LifeTableError(
                "The basis is a frame, but not a table. For rates, pass "
                "mdpandas.Basis({'death': mdpandas.Lookup(rates)}); or build a table from them "
                "with a from_* method."
            )
        self.book, self.states, self.living = book, list(self._table.states), self._table.living
        self._grid = self._table.horizon.grid
        d = Readings(book.portfolio, np.arange(len(book)), np.zeros(1))
        self._lives = Lives(self._table_of_each(d), self._age_of_each(d))
        self.room = self._table.horizon.room(self._lives)
        self.state = book.states(state, np.array(self.states)[self.living].tolist())
        self.inputs = Reads(arrays=(*self._lives, self.state))

    def moves_named(self, label: Hashable, field: str) -> Bools:
        """See `ProjectionModel.moves_named`."""
        return self._table.moves(label)

    def follow(self, block: PolicyBlock) -> Course:
        """See `ProjectionModel.follow`."""
        state = block.each(self.state)
        start = 1.0 * (np.arange(len(self.states))[:, None] == state)
        return Course(partial(self._table.follow, self._lives.take(block.rows), block.dates, start))

    def steps(self, block: PolicyBlock) -> list[Course]:
        """See `ProjectionModel.steps`."""
        return [Course(partial(self._step, block, state)) for state in range(len(self.states))]

    def explain(self, row: int, start: float, stop: float) -> None:
        """See `ProjectionModel.explain`."""
        raise LifeTableError(f"{self._ending(row)}. Add ages, or give the contract a term=.")

    def check(self, start: Floats, end: Floats) -> None:
        """See `ProjectionModel.check`."""
        table, age = self._lives
        faults, room = self.book.faults, self.room
        youngest = self._grid.age[self._grid.tables.first][table]
        faults.check(
            "an age outside the table",
            (age + start < youngest - AGE_TOLERANCE) | (start >= room - AGE_TOLERANCE),
            lambda row: (
                f"It is {show(age[row] + value_at(start, row))}. {self._ending(row)}, and "
                f"starts at {show(youngest[row])}."
            ),
        )
        beyond = np.flatnonzero((end > room + AGE_TOLERANCE) & faults.good)
        if not len(beyond):
            return
        time = np.column_stack([np.broadcast_to(pick(start, beyond), len(beyond)), room[beyond]])
        block = PolicyBlock(beyond, time, np.zeros_like(beyond), np.ones_like(beyond))
        left = self.follow(block).expected.in_state[self.living, :, 1].sum(axis=0)
        endless = np.isinf(pick(end, beyond))
        faults.add(
            "a term that passes the table's end",
            beyond[~endless & (left > NEGLIGIBLE)],
            lambda row: (
                f"{self._ending(row)} with lives left. Shorten the term, add ages, or "
                "build the table with close=True."
            ),
        )
        if (short := endless & (left > NOTICEABLE)).any():
            row = int(beyond[short][0])
            warn(
                f"The whole-life values of {short.sum():,} policies are cut short, the first "
                f"labelled {show(self.book.portfolio.frame.index[row])}. {self._ending(row)} with "
                f"{100 * left[short][0]:.3g}% of such lives left. Build the table with close=True, "
                "or give a term."
            )

    def _ending(self, row: int) -> str:
        table = self._lives.table[row]
        end = self._table.horizon.end[table]
        return f"The table ends at {self._grid.where(self._grid.tables.last[table], end)}"

    def _table_of_each(self, d: Readings) -> Ints:
        keys = self._grid.keys
        if keys is None:
            return np.zeros(len(self.book), np.intp)
        if moving := [name for name in keys.names if plain(name) in (*TICKING, *EXACT)]:
            raise LifeTableError(
                f"The table has the key {listing(moving)}, a clock that moves, but a life stays in "
                "one table. Select one value of it; or for rates that change with it, put them in "
                "a mdpandas.Basis as a Lookup."
            )
        tables = Source("The table", Lookup(pd.Series(np.arange(len(keys)), keys)))
        found = np.broadcast_to(tables(d), len(self.book))

        def explain(row: int) -> str:
            one = Readings(d.portfolio, np.array([row]), d.time)
            return self.book.diagnose(row, 0.0, lambda: tables(one, strict=True))

        self.book.faults.check("keys that no table has", np.isnan(found), explain)
        return np.nan_to_num(found).astype(np.intp)

    def _age_of_each(self, d: Readings) -> Floats:
        """Where each policy stands at the valuation date, on the table's own axis."""
        *keys, axis = map(plain, self._grid.index.names)
        duration = d.portfolio.duration
        if axis in ("duration", "policy_year"):
            return duration + (axis == "policy_year")
        if axis == "year":
            return np.full(len(duration), d.valuation_date("year"))
        return np.asarray(
            (d["issue_age"] if "issue_age" in keys else d.portfolio.entry_age) + duration
        )

    def _step(self, block: PolicyBlock, state: int, force: Floats | None) -> Expected:
        """Every step as a life of its own, which is in ``state`` at its start."""
        lives, shape = self._lives.take(block.rows), block.shape
        taken = block.has_step
        outlived = taken & (block.time > self.room[block.rows, None] + AGE_TOLERANCE)
        inside = taken & (block.time < self.room[block.rows, None] - AGE_TOLERANCE)
        found = [np.zeros((len(names), *shape)) for names in (self.states, self.moves) * 2]
        if len(self.states) == 1:  # each step's share of what is expected from the first date
            forward = self._table.follow(lives, block.dates, np.ones((1, len(block))), force)
            alive = forward.in_state[0]
            usable = inside & (alive > _UNDERFLOW)
            later = np.roll(forward.in_state, -1, axis=-1)
            for whole, each in zip(
                found, (later, *forward[1 : 2 if force is None else 4]), strict=False
            ):
                whole[:] = np.where(usable, ratio(each, alive), 0.0)
            inside &= ~usable
        if inside.any():
            self._fill(found, block, inside, state, force)
        found[0][:, outlived] = np.nan
        return Expected(np.roll(found[0], 1, axis=-1), *found[1:])

    def _fill(
        self,
        found: list[Floats],
        block: PolicyBlock,
        which: Bools,
        state: int,
        force: Floats | None,
    ) -> None:
        time, width = (
            np.broadcast_to(each, block.shape)[which] for each in (block.time, block.width)
        )
        lives = self._lives.take(block.rows[np.nonzero(which)[0]])
        start = np.zeros((len(self.states), len(time)))
        start[state] = 1.0
        dates = Dates(np.column_stack([time, time + width]), np.full(len(time), 2))
        own = None if force is None else np.broadcast_to(force, block.shape)[which][:, None]
        step = self._table.follow(lives, dates, start, own)
        found[0][:, which] = step.in_state[..., 1]
        for whole, each in zip(found[1:], step[1 : 2 if force is None else 4], strict=False):
            whole[:, which] = each[..., 0]
