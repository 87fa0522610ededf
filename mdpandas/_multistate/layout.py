"""The columns of a multi-state table, and writing them."""

from collections.abc import Callable, Mapping
from threading import Lock
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.frames import frame_around
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.values import COUNT, is_number, positive
from mdpandas._multistate.building.cubics import POINTS
from mdpandas._numerics.arrays import Floats, Ints, ratio
from mdpandas._numerics.compilation import expecting, run
from mdpandas._numerics.segments import Segments
from mdpandas._numerics.threads import for_each
from mdpandas._numerics.tolerances import NEGLIGIBLE

from .model import StateSpace
from .transition_matrices import TransitionMatrices
from .writing import TimingColumns, write_tables

STATE = "state"
TOTALS = ("n", "lx", "Lx", "Tx")
FORCES = tuple(f"mu{k}" for k in range(POINTS))
INSTANTS = ("start", "end")
MEAN_TIME = "ax"
LIVES = ("first", "second")
"""A couple's lives, each of which is also the state in which it is left alone."""

Start: TypeAlias = "str | int | Mapping[Any, float] | pd.Series[float] | None"
"""The ``start`` argument."""

_BLOCK_ROWS = 6144
"""Few enough that BLAS does not start threads of its own for a block's products."""
_STEPS_A_ROW = 100
_NEARLY_1 = 1 - NEGLIGIBLE


class StateBlock(NamedTuple):
    """All that defines a run of rows: their widths, what happens in each, and when."""

    n: Floats
    matrices: TransitionMatrices
    """Among the living states, between the moves at the row's two instants."""
    points: Floats | None = None
    """The cubics of the forces, as (transition, point, row)."""
    instants: Mapping[str, Floats] = {}
    """The probabilities (transition, row) of any moves at the ``"start"`` and the ``"end"``."""
    ax: Floats | None = None
    """The mean time of each exit, (transition, row), where it stands in for forces."""

    def within(self) -> dict[str, Floats]:
        """What is stored of the timing within rows, by the prefix of its columns."""
        if self.points is None:
            return {} if self.ax is None else {MEAN_TIME: self.ax}
        return {**dict(zip(FORCES, self.points.swapaxes(0, 1), strict=True)), **self.instants}

    def take(self, rows: Ints) -> "StateBlock":
        """A copy of some rows that have forces."""
        assert self.points is not None
        instants = {at: q.take(rows, axis=1) for at, q in self.instants.items()}
        return StateBlock(
            self.n[rows], self.matrices.take(rows), self.points.take(rows, 2), instants
        )

    def mean_forces(self, rows: Ints) -> Floats:
        """The forces (transition, row) over some rows, with any move at an instant spread out."""
        assert self.points is not None
        timed = sum(-np.log1p(-np.minimum(q[:, rows], _NEARLY_1)) for q in self.instants.values())
        forces: Floats = self.points[:, :, rows].mean(axis=1) + timed / self.n[rows]
        return forces

    def put(self, rows: Ints, points: Floats, matrices: TransitionMatrices) -> None:
        """Replace the forces in some rows, and what follows from them."""
        assert self.points is not None
        self.points[:, :, rows], self.matrices.data[:, :, rows] = points, matrices.data

    def open(self, rows: Ints, forces: Floats, matrices: TransitionMatrices) -> None:
        """Make some rows open, at constant ``forces`` (transition, row). They have no end."""
        self.put(rows, forces[:, None], matrices)
        self.n[rows] = np.inf
        if "end" in self.instants:
            self.instants["end"][:, rows] = 0.0


def within_labels(model: StateSpace, prefix: str) -> dict[int, str]:
    """The columns with this prefix, by the state that they lead to."""
    return {j: f"{prefix}_{model.states[j]}" for j in sorted(set(model.target.tolist()))}


def cohort(model: StateSpace, start: Start, radix: float) -> Floats:
    """The number in each state at a table's first age: (state, 1)."""
    numbers = np.zeros((len(model), 1))
    if not isinstance(start, Mapping | pd.Series):
        numbers[0 if start is None else model.state(start, "start")] = positive("radix", radix)
        return numbers
    for state, number in start.items():
        if not (is_number(number) and 0 <= number <= COUNT.most):
            raise LifeTableError(
                f"start= puts {show(number)} lives in {show(state)}. Give a number from 0 up."
            )
        numbers[model.state(state, "start")] += float(number)
    if not numbers[: model.living].any():
        raise LifeTableError("start= puts nobody in a living state. Give one a number above 0.")
    return numbers


def assemble(
    grid: Grid,
    model: StateSpace,
    block_of: Callable[[slice, Segments], StateBlock],
    start: Floats,
    *,
    threads: bool = False,
) -> tuple[pd.DataFrame, Floats]:
    """The table whose blocks of whole tables ``block_of`` gives, and each one's share left.

    ``start`` is (state, table), or (state, 1). Each block is written straight into the array
    that becomes the frame. With ``threads``, ``block_of`` may be called from several at once.
    """
    index, lock = state_index(grid.index, model.states), Lock()
    cohorts = np.broadcast_to(start, (len(model), len(grid.tables))).T.copy()
    labels: tuple[str, ...] = ()
    data = np.empty(0)

    def fill(some: slice, tables: Segments) -> None:
        nonlocal labels, data
        top, rows = int(grid.tables.bounds[some.start]), int(tables.bounds[-1])
        block = block_of(slice(top, top + rows), tables)
        with lock:  # any block shows which columns there are
            if not labels:
                labels = _labels(model, block)
                data = np.zeros((len(labels), len(grid), len(model)))
        matrices = np.ascontiguousarray(block.matrices.between(model, block.instants).data)
        n, timing = np.array(block.n), _timing(model, block, labels)
        write = run(write_tables, len(tables), rows * len(labels) * model.living)
        write(tables.bounds, n, matrices, model.target, timing, cohorts[some], data, top)

    with expecting(len(grid) * _STEPS_A_ROW):
        for_each(fill, grid.tables.batches(_BLOCK_ROWS), threads=threads)
    lx, p = data[1, grid.tables.last], data[len(TOTALS) :][: model.living, grid.tables.last]
    left = ratio((lx * p).sum(axis=(0, 2)), cohorts[:, : model.living].sum(axis=1))
    return frame_around(data.reshape(len(labels), -1), index, labels), left


def state_index(index: pd.Index, states: list[str]) -> pd.MultiIndex:
    """``index`` with each entry repeated for every state, in a new last level."""
    if STATE in index.names:
        raise LifeTableError(
            f"A key is named {show(STATE)}, as the level of the model's states is. Rename the key."
        )
    outer = index if isinstance(index, pd.MultiIndex) else pd.MultiIndex.from_arrays([index])
    levels: list[Any] = [*outer.levels, states]
    codes: list[Any] = [np.repeat(level, len(states)) for level in outer.codes]
    codes.append(np.tile(np.arange(len(states), dtype=np.int16), len(index)))
    return pd.MultiIndex(levels, codes, names=[*index.names, STATE], verify_integrity=False)


def _labels(model: StateSpace, block: StateBlock) -> tuple[str, ...]:
    return (
        *TOTALS,
        *(f"px_{state}" for state in model.states),
        *(f"{prefix}_{state}" for prefix in ("ex", "years") for state in model.living_states),
        *(f"moves_{transition}" for transition in model.transitions),
        *(label for prefix in block.within() for label in within_labels(model, prefix).values()),
    )


def _timing(model: StateSpace, block: StateBlock, labels: tuple[str, ...]) -> TimingColumns:
    within = block.within()
    columns = [
        labels.index(f"{prefix}_{model.states[j]}") for prefix in within for j in model.target
    ]
    return TimingColumns(
        np.concatenate([np.empty((0, len(block.n))), *within.values()]),
        np.array(columns, np.intp),
        np.tile(model.origin, len(within)),
    )
