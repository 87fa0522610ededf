"""Two independent lives as one multi-state table."""

from dataclasses import replace
from typing import Any, NamedTuple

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
from .passage import Passage

_MOVES = [("both", "first"), ("both", "second"), ("first", "neither"), ("second", "neither")]
_TOGETHER = ("both", "neither")
_BEYOND = 2.0
"""The force on a life past the end of a table that has emptied, where no life can be."""
_STEEP = 3.0


class _Life(NamedTuple):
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

    def forces(self) -> Floats:
        """The total force at the nodes that cubics are fitted to: (node, row).

        No cubic follows a force that shoots up as a row empties. There the force of uniform exits
        is left out, since a table spreads what its forces leave over in just that way.
        """
        rows, is_open, u = self.rows, np.isinf(self.rows.n), cubics.FIT_NODES[:, None]
        times, q = u * np.where(is_open, 0.0, rows.n), rows.q.sum(axis=0)
        forces = np.array([rows.cut(t, rows.n).starting_force().sum(axis=0) for t in times])
        uniform = q / (rows.n * (1 - u * q)) * (forces[-1] > _STEEP * forces[0])
        mean = ratio(1.0, rows.discounted_years(0.0))
        return np.where(is_open, mean, np.maximum(forces - uniform, 0.0))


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
    instants = {}
    for at in INSTANTS:
        a, b = first.instants[at], second.instants[at]
        if a.any() or b.any():
            instants[at] = np.array([(1 - a) * b, a * (1 - b), a, b, a * b])
    model = Model.of(_MOVES + [_TOGETHER] * any(q[-1].any() for q in instants.values()))
    moves = len(model.origin)
    passage = _throughout(first.rows, second.rows, moves)
    instants = {at: q[:moves] for at, q in instants.items()}
    a, b = first.forces(), second.forces()
    points = cubics.fit(np.array([b, a, a, b, np.zeros_like(a)][:moves]))
    return model, Block(
        first.rows.n, passage.between(model, instants), force_columns(points) | instants
    )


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
