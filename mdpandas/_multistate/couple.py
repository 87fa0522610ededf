"""Two independent lives as one multi-state table."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mdpandas._decrement.assembly import years_lived
from mdpandas._decrement.fractional_ages import Rows
from mdpandas._decrement.survivorship import Survivorship
from mdpandas._decrement.table import Table, read_table
from mdpandas._decrement.transforms.pairing import Pairing, pair_rows
from mdpandas._decrement.transforms.partners import partners
from mdpandas._decrement.transforms.recombination import recombine
from mdpandas._inputs.errors import LifeTableError
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.lives import Lives
from mdpandas._numerics.arrays import Bools, Floats
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import NEGLIGIBLE

from .layout import LIVES, StateBlock, assemble
from .model import StateSpace
from .transition_matrices import TransitionMatrices
from .two_lives import BEYOND, LifeRows, in_order, instants_of

_MOVES = [("both", "first"), ("both", "second"), ("first", "neither"), ("second", "neither")]
_TOGETHER = ("both", "neither")
_STATES, _COLUMNS = 4, 18
"""The size of a couple's table at each age, without the lives' own columns."""


def couple(frame: pd.DataFrame, other: Any, offset: Any, assumption: str | None) -> pd.DataFrame:
    """The table of which of two lives are left, by the first one's age."""
    if not isinstance(other, pd.DataFrame):
        raise LifeTableError(f"other= is the second life's table, not a {type(other).__name__}.")
    tables = read_table(frame), read_table(other)
    (one, added), (two, added_too) = (_outlasted(table, assumption) for table in tables)
    causes = len(tables[0].causes) + len(tables[1].causes)
    matched = partners(one.grid, two.grid, offset, _STATES * (_COLUMNS + 2 * causes))
    pairs = pair_rows(one.grid, one.rows.n, two.grid, two.rows.n, matched)
    gone = added[one.place(pairs.first).row], added_too[two.place(pairs.second).row]
    pairs = _while_either_lives(pairs, *gone, matched.offset)
    own = [
        _own_rows(one, added, pairs.first, pairs),
        _own_rows(two, added_too, pairs.second, pairs),
    ]
    model, matrices = _combined(*map(LifeRows.of, own))
    radix = tables[0].lx[tables[0].grid.tables.first][pairs.first.table[pairs.grid.tables.first]]

    def block_of(rows: slice, _: Segments) -> StateBlock:
        return StateBlock(pairs.n[rows], matrices.take(rows))

    columns = {
        f"{symbol}_{life}_{cause}": np.repeat(column, len(model))
        for life, table, rows in zip(LIVES, tables, own, strict=True)
        for symbol, values in (("qx", rows.q), ("ax", rows.mean_exit_time()))
        for cause, column in zip(table.causes, values, strict=True)
    }
    states, _ = assemble(pairs.grid, model, block_of, np.eye(len(model), 1) * radix)
    return states.assign(**columns)


def _outlasted(table: Table, assumption: str | None) -> tuple[Survivorship, Bools]:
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
    rows.n[added], rows.p[added], rows.tilt[:, added] = np.inf, 0.0, BEYOND
    rows.q[:, added] = 1 / len(rows.q)
    longer = Grid(grid.index.take(source), age, Segments.of_sizes(grid.tables.sizes + emptied))
    return Survivorship(longer, rows), added


def _own_rows(life: Survivorship, added: Bools, lives: Lives, pairs: Pairing) -> Rows:
    """One life's exits in the couple's rows.

    If it is in an ``added`` row at the end, it leaves then, or the table would seem cut short.
    """
    rows, last = replace(life.part(lives, pairs.n), n=pairs.n), pairs.grid.tables.last
    last = last[added[life.place(lives.take(last)).row] & np.isfinite(pairs.n[last])]
    rows.p[last], rows.q[:, last], rows.tilt[:, last] = 0.0, 1 / len(rows.q), 0.0
    return rows


def _while_either_lives(pairs: Pairing, first: Bools, second: Bools, offset: Floats) -> Pairing:
    """The pairing less the rows past the end of both the ``first`` and ``second`` table."""
    grid, kept = pairs.grid, ~(first & second)
    if (apart := (first | second)[grid.tables.first]).any():
        raise LifeTableError(
            f"With offset={offset[apart.argmax()]:g}, the two tables have no ages in common: one "
            f"has ended by {grid.where(grid.tables.first[apart.argmax()])}, where the other starts."
        )
    sizes = np.bincount(grid.tables.owners()[kept])
    shorter = Grid(grid.index[kept], grid.age[kept], Segments.of_sizes(sizes))
    return Pairing(shorter, pairs.n[kept], pairs.first.take(kept), pairs.second.take(kept))


def _combined(first: LifeRows, second: LifeRows) -> tuple[StateSpace, TransitionMatrices]:
    instants = instants_of(first, second)
    model = StateSpace.of(
        _MOVES + [_TOGETHER] * any(q["both->neither"].any() for q in instants.values())
    )
    matrices = _throughout(first.rows, second.rows, len(model.origin))
    return model, matrices.between(model, {at: in_order(model, q) for at, q in instants.items()})


def _throughout(first: Rows, second: Rows, moves: int) -> TransitionMatrices:
    """The matrices among both, first and second, from the two lives and their first exit."""
    causes = len(first.q)
    n, p, q, ax = recombine([first, second], np.ones((causes + len(second.q), len(first.n))))
    together = years_lived(n, p, q, ax)
    sooner = q[:causes].sum(axis=0), q[causes:].sum(axis=0)
    matrices = TransitionMatrices(np.zeros((3, 6 + moves, len(n))))
    matrices.p[0, 0], matrices.years[0, 0] = first.p * second.p, together
    for k, (own, partner) in enumerate(((first, second), (second, first))):
        alone, years, leaving = k + 1, own.discounted_years(0.0), own.q.sum(axis=0)
        matrices.p[alone, alone], matrices.p[0, alone] = own.p, own.p * partner.q.sum(axis=0)
        matrices.years[alone, alone], matrices.years[0, alone] = years, years - together
        matrices.moves[0, k] = sooner[1 - k]
        matrices.moves[alone, 2 + k], matrices.moves[0, 2 + k] = leaving, leaving - sooner[k]
    return matrices
