"""A multi-state table's DataFrame read back into arrays, and checked."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from mdpandas._decrement.fractional_ages import Rows
from mdpandas._decrement.spelling import renamed
from mdpandas._decrement.table import Table, read_stored, require_adjoining, stored_widths
from mdpandas._inputs.axes import Axis, index_axes, require_rows
from mdpandas._inputs.errors import LifeTableError, listing, show
from mdpandas._inputs.grid import Grid
from mdpandas._inputs.names import WORDS
from mdpandas._inputs.values import COUNT, FORCE, PROBABILITY, TIME, Quantity, floats
from mdpandas._numerics.arrays import Floats
from mdpandas._numerics.segments import Segments

from .agreement import require_coherent, warn_if_edited
from .layout import FORCES, INSTANTS, LIVES, MEAN_TIME, STATE, TOTALS, within_labels
from .model import StateSpace, split
from .state_table import StateTable
from .transition_matrices import TransitionMatrices

__all__ = ["StateTable", "read_states", "spelled_out"]


def read_states(frame: pd.DataFrame) -> StateTable:
    """The tables in ``frame``, with or without their index."""
    require_rows(frame)
    if "n" not in frame:
        frame = frame.rename(columns={WORDS[symbol]: symbol for symbol in TOTALS})
    model = _model(frame)
    state, rest = _take_state(frame, model)
    return read_stored(rest, "n", lambda grid: _read(frame, model, grid), state)


def spelled_out(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with its totals in words, since ``lx`` and ``Lx`` differ only in case."""
    read_states(frame)
    return renamed(frame, {symbol: WORDS[symbol] for symbol in TOTALS})


def _model(frame: pd.DataFrame) -> StateSpace:
    counted = [str(c).removeprefix("moves_") for c in frame if str(c).startswith("moves_")]
    pairs = [pair for pair in map(split, counted) if pair]
    if not pairs or "n" not in frame or STATE not in [*frame.index.names, *frame.columns]:
        raise LifeTableError(
            "This is not a multi-state table: it needs a 'state' level or column, 'n' and "
            "'moves_<transition>'. Build one first, as with df.lifetable.multistate.from_forces(), "
            "and keep its index and columns. For a decrement table, use df.lifetable."
        )
    return StateSpace.of(pairs, [target for _, target in pairs if f"years_{target}" in frame])


def _take_state(frame: pd.DataFrame, model: StateSpace) -> tuple[Axis, pd.DataFrame]:
    """The axis of states, in the model's order, and the frame without it."""
    if STATE in frame.index.names:
        axis = index_axes(frame.index)[frame.index.names.index(STATE)]
        lone = frame.index.nlevels == 1
        rest = frame.reset_index(drop=True) if lone else frame.droplevel(STATE)
    else:
        axis, rest = Axis.of(STATE, frame[STATE]), frame.drop(columns=STATE)
    codes = np.append(pd.Index(model.states).get_indexer(axis.values.astype(str)), -1)[axis.codes]
    if codes.min() < 0:
        found = np.append(axis.values.to_numpy(object), np.nan)[axis.codes[codes.argmin()]]
        raise LifeTableError(
            f"Row {codes.argmin()} is for the state {show(found)}, but the table's columns are for "
            f"{listing(model.states)}. If it was read from a file, read the states as text: "
            "dtype={'state': str}, keep_default_na=False."
        )
    # Labels that sort as the model's states do, and still read well in a message.
    names = pd.CategoricalIndex(model.states, categories=model.states, ordered=True)
    return Axis(STATE, codes, names), rest


def _one_state(full: Grid, model: StateSpace) -> Grid:
    """The keys and ages that every state has, from a grid that is sorted by state first."""
    assert isinstance(full.index, pd.MultiIndex)
    size, rows = len(model), len(full) // len(model)
    codes = [np.asarray(level) for level in full.index.codes]
    if (np.bincount(codes[0], minlength=size) != rows).any() or any(
        (level.reshape(size, rows) != level[:rows]).any() for level in codes[1:]
    ):
        raise LifeTableError(
            f"Every age needs a row for each of the states {listing(model.states)}, and some are "
            "missing. Slice the table by keys and ages only."
        )
    bounds = full.tables.bounds
    return Grid(full.index[:rows].droplevel(0), full.age[:rows], Segments(bounds[bounds <= rows]))


def _read(frame: pd.DataFrame, model: StateSpace, full: Grid) -> StateTable:
    grid, size = _one_state(full, model), len(model)

    def read(label: str, kind: Quantity) -> Floats:
        """One column, as (state, row)."""
        if label not in frame:
            raise LifeTableError(f"The multi-state table lacks {show(label)}. Keep its columns.")
        return kind.checked(floats(frame[label], full), label, full).reshape(size, -1)

    def by_transition(prefix: str, kind: Quantity) -> Floats:
        columns = {j: read(label, kind) for j, label in within_labels(model, prefix).items()}
        return np.array([columns[j][i] for i, j in zip(model.origin, model.target, strict=True)])

    def has(prefix: str) -> bool:
        return any(label in frame for label in within_labels(model, prefix).values())

    rows = TransitionMatrices(np.zeros((size, 2 * size + len(model.origin), len(grid))))
    for out, prefix, names, kind in (
        (rows.p, "px", model.states, PROBABILITY),
        (rows.years, "years", model.living_states, TIME),
        (rows.moves, "moves", model.transitions, COUNT),
    ):
        for k, name in enumerate(names):
            out[:, k] = read(f"{prefix}_{name}", kind)
    timed_by_mean = model.living == 1 and has(MEAN_TIME)
    causes = _causes_of_lives(frame, model)
    if (timed_by_mean or causes) and has(FORCES[0]):
        raise LifeTableError(
            "The frame mixes tables that keep mean times (ax_*) with tables that keep forces "
            "(mu0_*). Build them all with one method, or keep them in separate frames."
        )
    widths = stored_widths(floats(frame["n"], full), full).reshape(size, -1)
    n = widths[0]
    require_adjoining(grid, n)
    points = np.zeros((len(model.origin), len(FORCES), len(grid)))
    for k, prefix in enumerate(() if timed_by_mean or causes else FORCES):
        points[:, k] = by_transition(prefix, FORCE)
    table = StateTable(
        grid,
        model,
        n=n,
        lx=read("lx", COUNT),
        rows=rows,
        points=points,
        instants={at: by_transition(at, PROBABILITY) for at in INSTANTS if has(at)},
        ax=by_transition(MEAN_TIME, TIME) if timed_by_mean else None,
        lives=tuple(_life(grid, n, rows.p[k, k], own, read) for k, own in causes.items()),
    )
    require_coherent(table, widths)
    totals = [c for c in ("Lx", "Tx", *(f"ex_{s}" for s in model.living_states)) if c in frame]
    warn_if_edited(
        table, {c: floats(frame[c], full).reshape(size, -1)[: model.living] for c in totals}
    )
    return table


def _causes_of_lives(frame: pd.DataFrame, model: StateSpace) -> dict[int, list[str]]:
    """A couple's causes, by the state in which their life is alone; none for any other table."""
    if sorted(model.states) != sorted(["both", *LIVES, "neither"]):
        return {}
    timed = [label.removeprefix("ax_") for label in map(str, frame) if label.startswith("ax_")]
    causes = {model.state(life): [c for c in timed if c.startswith(f"{life}_")] for life in LIVES}
    return causes if all(causes.values()) else {}


def _life(
    grid: Grid, n: Floats, p: Floats, causes: list[str], read: Callable[[str, Quantity], Floats]
) -> Rows:
    q = np.array([read(f"qx_{cause}", PROBABILITY)[0] for cause in causes])
    ax = np.array([read(f"ax_{cause}", TIME)[0] for cause in causes])
    return Table(grid, causes, n, np.ones(len(n)), p, q, ax).rows()
