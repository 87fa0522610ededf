"""The columns of a multi-state table, and writing them."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from mdpandas._inputs.errors import LifeTableError, show
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.values import COUNT, is_number, positive
from mdpandas._multistate.building.cubics import POINTS
from mdpandas._numerics.arrays import Floats, ratio
from mdpandas._numerics.segments import Segments

from .matrices import backward, forward
from .model import Model
from .passage import Passage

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


class Block(NamedTuple):
    """All that defines a run of rows: widths, what happens in each, and when.

    ``passage`` is among the living states. ``within`` maps a column prefix (one of `FORCES`,
    `INSTANTS` and `MEAN_TIME`) to its value for each transition: (transition, row).
    """

    n: Floats
    passage: Passage
    within: Mapping[str, Floats]


def force_columns(points: Floats) -> dict[str, Floats]:
    """Cubics (transition, point, row) as `Block.within` holds them."""
    return dict(zip(FORCES, points.transpose(1, 0, 2), strict=True))


def within_labels(model: Model, prefix: str) -> dict[int, str]:
    """The columns with this prefix, by the state that they lead to."""
    return {j: f"{prefix}_{model.states[j]}" for j in sorted(set(model.target.tolist()))}


def cohort(model: Model, start: Start, radix: float) -> Floats:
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
    grid: Grid, model: Model, block_of: Callable[[slice, Segments], Block], start: Floats
) -> tuple[pd.DataFrame, Floats]:
    """The table whose blocks of whole tables ``block_of`` gives, and each one's share left.

    ``start`` is (state, table), or (state, 1). Each block is written straight into the array
    that becomes the frame.
    """
    index, left = state_index(grid.index, model.states), np.empty(len(grid.tables))
    start, done = np.broadcast_to(start, (len(model), len(left))), 0
    for rows, tables in grid.tables.blocks(_BLOCK_ROWS):
        block = block_of(rows, tables)
        if rows.start == 0:
            labels = _labels(model, block)
            data = np.zeros((len(labels), len(grid), len(model)))
        some, out = slice(done, done + len(tables)), data[:, rows].transpose(2, 0, 1)
        left[some], done = _fill(out, model, block, tables, start[:, some]), some.stop
    frame = pd.DataFrame(data.reshape(len(labels), -1).T, index=index, columns=labels, copy=False)
    return frame, ratio(left, start[: model.living].sum(axis=0))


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


def _labels(model: Model, block: Block) -> list[str]:
    return [
        *TOTALS,
        *(f"px_{state}" for state in model.states),
        *(f"{prefix}_{state}" for prefix in ("ex", "years") for state in model.living_states),
        *(f"moves_{transition}" for transition in model.transitions),
        *(label for prefix in block.within for label in within_labels(model, prefix).values()),
    ]


def _fill(out: Floats, model: Model, block: Block, tables: Segments, start: Floats) -> Floats:
    """Write over the zeros in ``out`` (state, column, row); return each table's lives left."""
    size, living, passage = len(model), model.living, block.passage
    p = np.zeros((size, size, len(block.n)))
    p[:living, :living], p[:living, living:] = passage.p, passage.exits(model)
    p[range(living, size), range(living, size)] = 1.0
    np.clip(p, 0.0, 1.0, out=p)
    sums = np.maximum(passage.sums, 0.0)
    years = sums[:, :living]
    lx, ex = forward(start, p, tables), backward(years, p[:living, :living], tables)
    totals, px, expected, added, within = np.split(
        out, np.cumsum([len(TOTALS), size, living, sums.shape[1]]), axis=1
    )
    totals[:, 0], totals[:, 1], px[:], expected[:living], added[:living] = block.n, lx, p, ex, sums
    totals[:living, 2] = np.einsum("ir,ijr->jr", lx[:living], years)
    totals[:living, 3] = np.einsum("ir,ijr->jr", lx[:living], ex)
    targets, column = np.unique(model.target, return_inverse=True)
    for k, values in enumerate(block.within.values()):
        within[model.origin, k * len(targets) + column] = values
    last = tables.last
    left: Floats = np.einsum("ir,ijr->r", lx[:, last], p[:, :living, last])
    return left
