"""A table's DataFrame read back into arrays, and checked."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from mdpandas._inputs.axes import Axis, as_list, is_age_name, key_levels, require_rows
from mdpandas._inputs.errors import LifeTableError, listing, one_of, show
from mdpandas._inputs.frames import labels_of, small_array
from mdpandas._inputs.grid import Grid, arrange, unrounded
from mdpandas._inputs.names import TOTALS, WORDS, spelled, table_columns
from mdpandas._inputs.values import COUNT, PROBABILITY, TIME, Quantity, floats
from mdpandas._numerics.arrays import Bools, Floats, Ints, ratio
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.tolerances import ARITHMETIC_ROUNDING, STORED_ROUNDING
from mdpandas._rates.instants import total_hazard

from .agreement import OUT_OF_RANGE, compare, report
from .fractional_ages import Rows, tilt_for

T = TypeVar("T")

_N, _LX, _PX = map(TOTALS.index, ("n", "lx", "px"))
_ROW_NUMBERS = ("Unnamed: 0", "index", "level_0")


@dataclass(frozen=True)
class Table:
    """Any number of decrement tables. ``q`` and ``ax`` are (cause, row); the rest are (row,).

    The arrays may share the caller's memory, so never write to them.
    """

    grid: Grid
    causes: list[str]
    n: Floats
    lx: Floats
    p: Floats
    q: Floats
    ax: Floats
    spelled_out: bool = False

    def rows(self, assumption: str | None = None, only: Ints | slice = slice(None)) -> Rows:
        """The rows with the timing of their exits: the table's own, or ``assumption``'s.

        Exits at a row's start or end stay there under any assumption, and an open row keeps its
        forces.
        """
        one_of("assumption", assumption, (None, "udd", "cfm"))
        n, p, q, ax = self.n[only], self.p[only], self.q[:, only], self.ax[:, only]
        start, end = ax == 0, ax >= n * (1 - ARITHMETIC_ROUNDING)
        if assumption is None:
            tilt = tilt_for(ax, n)
        else:
            assumed = 0.0 if assumption == "udd" else _constant_force(n, p, q, start, end)
            tilt = np.where(np.isinf(n), ratio(1.0, ax), assumed)
        return Rows(n, p, q, np.where(start, np.inf, np.where(end, -np.inf, tilt)))

    def block(self, rows: slice, tables: Segments) -> "Table":
        """One of the runs of whole tables that `Segments.blocks` gives."""
        if len(tables) == len(self.grid.tables):
            return self
        grid = Grid(self.grid.index[rows], self.grid.age[rows], tables)
        columns = (array[..., rows] for array in (self.n, self.lx, self.p, self.q, self.ax))
        n, lx, p, q, ax = columns
        return Table(grid, self.causes, n, lx, p, q, ax, self.spelled_out)

    def select(self, cause: Any) -> list[int]:
        """The positions of one cause, of a list of them, or of all for None."""
        names = [str(name) for name in as_list(cause)] if cause is not None else self.causes
        return [self.causes.index(one_of("cause", c, self.causes)) for c in dict.fromkeys(names)]


def _constant_force(n: Floats, p: Floats, q: Floats, start: Bools, end: Bools) -> Floats:
    """The force that gives the exits which are at neither the ``start`` nor the ``end``."""
    staying = p + np.where(end, q, 0.0).sum(axis=0)
    hazard = total_hazard(staying, np.where(start | end, 0.0, q))
    return hazard / np.where(np.isinf(n), 1.0, n)


class _Layout(NamedTuple):
    """What a frame's labels say of the table in it."""

    causes: tuple[str, ...]
    in_words: bool
    labels: tuple[str, ...]
    """All of `table_columns`, as this frame would spell them."""
    places: tuple[int, ...]
    """Where each of those is in the frame; -1 if it is not."""
    kinds: dict[int, Quantity]
    """The kind of number in each of those that answers come from, besides the width."""


def read_table(frame: pd.DataFrame) -> Table:
    """The tables in ``frame``, with or without their index, in symbols or spelled out."""
    require_rows(frame)
    layout = _layout(labels_of(frame))
    return read_stored(frame, layout.labels[0], lambda grid: _read(frame, grid, layout))


@lru_cache(maxsize=64)
def _layout(columns: tuple[Hashable, ...]) -> _Layout:
    in_words = not {"n", "px"} <= set(columns) and WORDS["px"] in columns
    name = {s: WORDS[s] if in_words else s for s in ("n", "lx", "px", "qx", "ax")}
    prefix = name["qx"] + "_"
    found = [str(c).removeprefix(prefix) for c in columns if str(c).startswith(prefix)]
    causes = tuple(cause for cause in found if f"{name['ax']}_{cause}" in columns)
    lacking = [name[s] for s in ("n", "lx", "px") if name[s] not in columns]
    if lacking or not causes:
        raise LifeTableError(
            f"This is not a decrement table: it lacks {listing(lacking or ['qx_<cause>'])}. Build "
            "one first with a from_* method, such as df.lifetable.from_dependent(), and keep its "
            "columns. For a multi-state table, use df.lifetable.multistate."
        )
    labels = tuple(str(spelled(c, causes)) if in_words else c for c in table_columns(causes))
    places = tuple(columns.index(label) if label in columns else -1 for label in labels)
    by_cause = [PROBABILITY] * len(causes) + [TIME] * len(causes)
    kinds = {_LX: COUNT, _PX: PROBABILITY, **dict(enumerate(by_cause, len(labels) - len(by_cause)))}
    return _Layout(causes, in_words, labels, places, kinds)


def read_stored(frame: pd.DataFrame, first: str, read: Callable[[Grid], T], *outer: Axis) -> T:
    """What ``read`` makes of the likeliest reading of the keys and age that it does not refuse.

    The ``outer`` axes come before the frame's own keys.
    """
    faults: list[LifeTableError] = []
    for keys, ages in stored_axes(frame, first):
        try:
            grid = arrange([*outer, *keys], ages)
            if not faults or grid.tables.sizes.min() > 1:  # lone rows would fit any reading
                return _in_months_or_as_labelled(grid, read)
        except LifeTableError as fault:
            faults.append(fault)
    raise faults[0]


def _in_months_or_as_labelled(grid: Grid, read: Callable[[Grid], T]) -> T:
    """An age such as 62.333 stands for a whole month, unless the rows' widths say otherwise."""
    try:
        return read(grid)
    except LifeTableError:
        labelled = grid.index.get_level_values(-1).to_numpy(np.float64)
        if (labelled == grid.age).all():
            raise
    return read(replace(grid, age=labelled))


def stored_axes(frame: pd.DataFrame, first: str) -> Iterator[tuple[list[Axis], Axis]]:
    """The ways to read a stored table's keys and age, likeliest first.

    They are its index levels and the columns before ``first``, its own first column. The age is
    the last of them unless the levels were reordered, or columns of the user's follow it. Only as a
    last resort are those, and columns named as if they numbered the rows, taken for keys.
    """
    labels = labels_of(frame)
    before = [c for c in labels[: labels.index(first)] if c not in (*frame.index.names, *TOTALS)]
    levels = key_levels(frame.index)
    axes = levels + [Axis.of(c, frame[c]) for c in before if c not in _ROW_NUMBERS]
    if not axes:
        raise LifeTableError(
            "The table has lost its ages: they are neither in its index nor in a column before "
            "its own. Store it with its index, or call reset_index() first."
        )
    places = [*reversed(range(len(levels))), *reversed(range(len(levels), len(axes)))]
    named = [at for at in places if is_age_name(axes[at].name)]
    final = [at for at in places if at in (len(levels) - 1, len(axes) - 1)]
    for at in dict.fromkeys(named + final):
        yield [axis for axis in axes[: max(at, len(levels))] if axis is not axes[at]], axes[at]
    ages = axes[(named + final)[0]]
    every = levels + [Axis.of(c, frame[c]) for c in before]
    yield [axis for axis in every if axis.name != ages.name], ages


def _read(frame: pd.DataFrame, grid: Grid, layout: _Layout) -> Table:
    size, labels, columns = len(layout.causes), layout.labels, _columns(frame, grid, layout)
    n = columns[_N] = stored_widths(columns[_N], grid)
    findings, excess = compare(columns, grid)
    doubtful = np.count_nonzero(findings) > 0
    if doubtful and findings.min() == OUT_OF_RANGE:
        for k, kind in layout.kinds.items():
            kind.checked(columns[k], labels[k], grid)
    gap = require_adjoining(grid, n)
    if doubtful:
        report(findings, labels, grid)
    causes, q, ax = (
        list(layout.causes),
        _stacked(columns[-2 * size : -size]),
        _stacked(columns[-size:]),
    )
    table = Table(grid, causes, n, columns[_LX], columns[_PX], q, ax, layout.in_words)
    if excess > ARITHMETIC_ROUNDING:
        total = table.p + table.q.sum(axis=0)
        table = replace(table, p=table.p / total, q=table.q / total)
    return _with_exact_widths(table) if max(gap, excess) > ARITHMETIC_ROUNDING else table


def _columns(frame: pd.DataFrame, grid: Grid, layout: _Layout) -> list[Floats]:
    """The table's own columns. One that answers do not need is NaN if it is absent, or is text."""
    small = small_array(frame)
    if small is not None and -1 not in layout.places:
        columns = small.take(layout.places, axis=0)
        return list(columns if grid.order is None else columns.take(grid.order, axis=1))
    return [
        floats(frame[label], grid)
        if k == _N or k in layout.kinds or (label in frame and frame[label].dtype.kind in "fiu")
        else np.broadcast_to(np.nan, len(grid))
        for k, label in enumerate(layout.labels)
    ]


def _stacked(columns: list[Floats]) -> Floats:
    return columns[0][None] if len(columns) == 1 else np.array(columns)


def _with_exact_widths(table: Table) -> Table:
    """A table that was stored rounded, with rows that meet and exits that keep their place."""
    n, last = np.diff(table.grid.age, append=0.0), table.grid.tables.last
    n[last] = table.n[last]
    finite = last[np.isfinite(n[last])]
    widths, places = np.unique(np.append(n[finite], 0.0), return_inverse=True)
    n[finite] = unrounded(widths)[places[:-1]]
    return replace(
        table,
        n=n,
        ax=np.where(table.ax >= table.n * (1 - ARITHMETIC_ROUNDING), n, np.minimum(table.ax, n)),
    )


def stored_widths(n: Floats, grid: Grid) -> Floats:
    """A stored table's widths. JSON has no infinity, so an open row's comes back missing."""
    last = grid.tables.last
    missing = last[np.isnan(n[last])]
    if len(missing):
        n = n.copy()
        n[missing] = np.inf
    return n


def require_adjoining(grid: Grid, n: Floats) -> float:
    """Refuse a stored table whose rows do not follow one another; else return the widest gap."""
    gap, last = np.empty(len(n)), grid.tables.last
    np.subtract(grid.age[1:], grid.age[:-1], out=gap[:-1])
    gap[:-1] -= n[:-1]
    gap[last] = ~(n[last] > 0)  # a last row may have any width, but it needs one
    widest = float(gap[np.abs(gap, out=gap).argmax()])
    if not widest <= STORED_ROUNDING:
        row = (gap <= STORED_ROUNDING).argmin()
        raise LifeTableError(
            f"The row for {grid.where(row)} has width n = {show(n[row])}, which does not lead "
            "to the next row. A table must keep an unbroken run of ages for each key; for "
            "wider rows, use regrid()."
        )
    return widest
