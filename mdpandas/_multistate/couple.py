"""Two independent lives as one multi-state table."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats, ratio
from .._core.errors import LifeTableError
from .._core.grid import Grid
from .._core.segments import Segments
from .._core.table import Table, read_table
from .._core.within import INSTANT, Rows
from .._questions.horizon import NEGLIGIBLE
from .._questions.pairing import Pairing, pair_rows
from .._questions.recombination import recombine
from .._questions.spans import Spans
from . import cubics
from .layout import INSTANTS, Block, assemble, force_columns
from .model import Model
from .parts import MOST_MAGNIFIED
from .passage import Passage

_MOVES = [("both", "first"), ("both", "second"), ("first", "neither"), ("second", "neither")]
_TOGETHER = ("both", "neither")
_BEYOND = 2.0
"""The force on a life past the end of a table that has emptied, where no life can be."""
_STEEP, _CAP = 3.0, 5.0
"""Multiples of a row's first force: past one its last is steep, and at the other it is capped."""


@dataclass(frozen=True)
class _Life:
    """One life's rows: the exits that act throughout, and the probabilities at each instant."""

    rows: Rows
    instants: dict[str, Floats]

    @classmethod
    def of(cls, rows: Rows) -> "_Life":
        start, end = (np.where(side * rows.tilt >= INSTANT, rows.q, 0.0).sum(0) for side in (1, -1))
        instant = np.abs(rows.tilt) >= INSTANT
        q, staying = np.where(instant, 0.0, rows.q), rows.p + end
        entering = staying + q.sum(axis=0)
        tilt = np.where(instant, np.where(np.isinf(rows.n), _BEYOND, 0.0), rows.tilt)
        throughout = Rows(rows.n, ratio(staying, entering, 1.0), ratio(q, entering), tilt)
        return cls(throughout, {"start": start, "end": ratio(end, staying)})

    @cached_property
    def forces(self) -> tuple[Floats, Floats]:
        """The total force at the nodes that cubics are fitted to, (node, row); and its steep part.

        That is the force of uniform exits, where it shoots up as a row empties.
        """
        rows, is_open, u = self.rows, np.isinf(self.rows.n), cubics.FIT_NODES[:, None]
        times, q = u * np.where(is_open, 0.0, rows.n), rows.q.sum(axis=0)
        forces = np.array([rows.cut(t, rows.n).starting_force().sum(axis=0) for t in times])
        forces = np.where(is_open, ratio(1.0, rows.discounted_years(0.0)), forces)
        uniform = q / (rows.n * (1 - u * q)) * (forces[-1] > _STEEP * forces[0])
        return forces, np.minimum(uniform, forces)

    def stored(self, spread: Bools) -> tuple[Floats, dict[str, Floats]]:
        """The forces and instants for the table to keep, since no cubic follows a steep part.

        It is left out where the table will ``spread`` the remainder, as uniform exits are spread.
        Elsewhere it is capped, and if the row should empty, those left go at its end.
        """
        forces, steep = self.forces
        capped = np.where(steep.any(axis=0), np.minimum(forces, _CAP * forces[0]), forces)
        emptied = steep.any(axis=0) & ~spread & (self.rows.p == 0)
        end = np.where(emptied, 1.0, self.instants["end"])
        return np.where(spread, forces - steep, capped), self.instants | {"end": end}


def couple(frame: pd.DataFrame, other: Any, offset: float, assumption: str | None) -> pd.DataFrame:
    """The table of which of two lives are left, by the first one's age."""
    if not isinstance(other, pd.DataFrame):
        raise LifeTableError(f"other= is the second life's table, not a {type(other).__name__}.")
    tables = read_table(frame), read_table(other)
    (one, added), (two, added_too) = (_outlasted(table, assumption) for table in tables)
    pairs = pair_rows(one.grid, one.rows.n, two.grid, two.rows.n, offset)
    gone = added[one.place(pairs.first).row], added_too[two.place(pairs.second).row]
    pairs = _while_either_lives(pairs, *gone, offset)
    first, second = (
        _Life.of(replace(spans.part(lives, pairs.n), n=pairs.n))
        for spans, lives in ((one, pairs.first), (two, pairs.second))
    )
    model, block = _combined(first, second)
    radix = tables[0].lx[tables[0].grid.tables.first][pairs.first.table[pairs.grid.tables.first]]

    def block_of(rows: slice, _: Segments) -> Block:
        within = {prefix: values[:, rows] for prefix, values in block.within.items()}
        return Block(block.n[rows], block.passage.take(rows), within)

    return assemble(pairs.grid, model, block_of, np.eye(len(model), 1) * radix)[0]


def _outlasted(table: Table, assumption: str | None) -> tuple[Spans, Bools]:
    """Tables that have emptied go on in an open row, so that the other life can outlast them.

    Also returns which rows those are.
    """
    grid, rows, last = table.grid, table.rows(assumption), table.grid.tables.last
    left = (grid.tables.survivors(table.p) * table.p)[last]
    emptied = (left <= NEGLIGIBLE) & np.isfinite(table.n[last])
    copies = np.ones(len(grid), np.intp)
    copies[last[emptied]] = 2
    source = np.repeat(np.arange(len(grid)), copies)
    added, rows = np.diff(source, prepend=-1) == 0, rows.take(source)
    age = grid.age[source] + np.where(added, rows.n, 0.0)
    rows.n[added], rows.p[added], rows.tilt[:, added] = np.inf, 0.0, _BEYOND
    rows.q[:, added] = 1 / len(rows.q)
    longer = Grid(grid.index.take(source), age, Segments.of_sizes(grid.tables.sizes + emptied))
    return Spans(longer, rows), added


def _while_either_lives(pairs: Pairing, first: Bools, second: Bools, offset: float) -> Pairing:
    """The pairing less the rows past the end of both the ``first`` and ``second`` table."""
    grid, kept = pairs.grid, ~(first & second)
    if (apart := (first | second)[grid.tables.first]).any():
        raise LifeTableError(
            f"With offset={offset:g}, the two tables have no ages in common: one has ended by "
            f"{grid.where(grid.tables.first[apart.argmax()])}, where the other starts."
        )
    sizes = np.bincount(grid.tables.owners()[kept])
    shorter = Grid(grid.index[kept], grid.age[kept], Segments.of_sizes(sizes))
    return Pairing(shorter, pairs.n[kept], pairs.first.take(kept), pairs.second.take(kept))


def _combined(first: _Life, second: _Life) -> tuple[Model, Block]:
    spread = _spreadable(first, second)
    (a, own), (b, others) = first.stored(spread), second.stored(spread)
    instants = {}
    for at in INSTANTS:
        x, y = own[at], others[at]
        if x.any() or y.any():
            instants[at] = np.array([(1 - x) * y, x * (1 - y), x, y, x * y])
    model = Model.of(_MOVES + [_TOGETHER] * any(q[-1].any() for q in instants.values()))
    moves = len(model.origin)
    instants = {at: q[:moves] for at, q in instants.items()}
    passage = _throughout(first.rows, second.rows, moves).between(model, instants)
    points = cubics.fit(np.array([b, a, a, b, np.zeros_like(a)][:moves]))
    return model, Block(first.rows.n, passage, force_columns(points) | instants)


def _spreadable(first: _Life, second: _Life) -> Bools:
    """The rows in which a table can spread what its forces leave over: those far from empty."""
    gentle = sum(forces - steep for forces, steep in (first.forces, second.forces))
    staying = np.exp(-cubics.fit(np.array([gentle]))[0].mean(axis=0) * first.rows.n)
    for q in (*first.instants.values(), *second.instants.values()):
        staying *= 1 - q
    return np.asarray(staying * MOST_MAGNIFIED > 1)


def _throughout(first: Rows, second: Rows, moves: int) -> Passage:
    """The passage among both, first and second, from the two lives and their first exit."""
    causes = len(first.q)
    n, p, q, ax = recombine([first, second], np.ones((causes + len(second.q), len(first.n))))
    together = (q * ax).sum(axis=0) + p * np.where(p > 0, n, 0.0)
    sooner = q[:causes].sum(axis=0), q[causes:].sum(axis=0)
    passage = Passage(np.zeros((3, 6 + moves, len(n))))
    passage.p[0, 0], passage.years[0, 0] = first.p * second.p, together
    for k, (own, partner) in enumerate(((first, second), (second, first))):
        alone, years, leaving = k + 1, own.discounted_years(0.0), own.q.sum(axis=0)
        passage.p[alone, alone], passage.p[0, alone] = own.p, own.p * partner.q.sum(axis=0)
        passage.years[alone, alone], passage.years[0, alone] = years, years - together
        passage.moves[0, k] = sooner[1 - k]
        passage.moves[alone, 2 + k], passage.moves[0, 2 + k] = leaving, leaving - sooner[k]
    return passage
